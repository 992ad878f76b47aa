//! The walk that the jobs share.

use crate::backend::{Found, Scope};
use crate::store::Store;
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_disk::parallel;

/// Visits everything in the store, and returns one partial report for each worker.
pub fn visit<Report: Default + Send>(
    job: &Job,
    store: &Store,
    workers: usize,
    visit: impl Fn(&mut Report, Found) -> Result<()> + Sync,
) -> Result<Vec<Report>> {
    job.cancel.check()?;
    parallel::fold(store.walk(Scope::default(), &job.cancel), workers, |report, found| {
        job.cancel.check()?;
        visit(report, found?)
    })
}
