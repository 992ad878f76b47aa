//! Removes content that nothing refers to.

use std::collections::HashSet;
use std::time::{Duration, SystemTime};

use serde::Serialize;

use super::visit::visit;
use crate::backend::{Entry, Found};
use crate::checksum::Checksum;
use crate::store::Store;
use semiont_disk::error::{Error, INVALID_VALUE, Problem, Result};
use semiont_disk::job::Job;
use semiont_disk::times;

const DEFAULT_MIN_AGE: Duration = Duration::from_secs(24 * 60 * 60);
/// However low `min_age` is set, a younger temporary file may still be written to.
const MIN_TEMPORARY_AGE: Duration = Duration::from_secs(60 * 60);

#[derive(Debug)]
pub struct CollectOptions {
    pub keep: HashSet<Checksum>,
    pub min_age: Duration,
    pub dry_run: bool,
    pub allow_empty_keep: bool,
    /// Ages count back from here. Make the options before gathering `keep`, so that whatever
    /// is stored meanwhile is young.
    pub started: SystemTime,
}

impl Default for CollectOptions {
    fn default() -> Self {
        Self {
            keep: HashSet::new(),
            min_age: DEFAULT_MIN_AGE,
            dry_run: false,
            allow_empty_keep: false,
            started: SystemTime::now(),
        }
    }
}

impl CollectOptions {
    pub fn is_garbage(&self, entry: &Entry, store: &Store) -> bool {
        let known = Some(store.backend().time_resolution()).filter(|it| !it.is_zero());
        let min_age =
            self.min_age.saturating_add(known.unwrap_or_else(|| times::rounding_of(entry.modified)));
        !self.keep.contains(&entry.key.checksum) && self.is_older(entry.modified, min_age)
    }

    fn is_older(&self, modified: SystemTime, age: Duration) -> bool {
        self.started.duration_since(modified).is_ok_and(|actual| actual > age)
    }
}

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct CollectReport {
    pub removed: u64,
    pub bytes_freed: u64,
    pub kept: u64,
    pub temporary_removed: u64,
    pub failed: Vec<Problem>,
}

pub fn collect(store: &Store, options: &CollectOptions, job: &Job) -> Result<CollectReport> {
    collect_and_tell(store, options, job, |_| ())
}

/// Calls `on_removed` for each file that the report counts as removed.
pub fn collect_and_tell(
    store: &Store,
    options: &CollectOptions,
    job: &Job,
    on_removed: impl Fn(&Entry) + Sync,
) -> Result<CollectReport> {
    if options.keep.is_empty() && !options.allow_empty_keep {
        let message = "keep is empty, so all content would be removed. Set allowEmptyKeep if that is meant";
        return Err(Error::new(INVALID_VALUE, message));
    }
    let temporary_age = options.min_age.max(MIN_TEMPORARY_AGE);
    let parts = visit(job, store, store.backend().parallelism(), |report: &mut CollectReport, found| {
        match found {
            Found::Content(entry) => collect_entry(store, &entry, options, job, report, &on_removed)?,
            Found::Temporary { path, modified } if options.is_older(modified, temporary_age) => {
                let swept = if options.dry_run {
                    Ok(true)
                } else {
                    store.backend().remove_temporary(&path, &job.cancel)
                };
                match swept {
                    Ok(was_there) => report.temporary_removed += u64::from(was_there),
                    Err(error) => report.failed.push(job.problem(path, error)?),
                }
            }
            Found::Unreadable(problem) => report.failed.push(problem),
            Found::Temporary { .. } | Found::Foreign(_) => {}
        }
        Ok(())
    })?;

    let mut report = CollectReport::default();
    for part in parts {
        report.removed += part.removed;
        report.bytes_freed += part.bytes_freed;
        report.kept += part.kept;
        report.temporary_removed += part.temporary_removed;
        report.failed.extend(part.failed);
    }
    report.failed.sort();
    Ok(report)
}

fn collect_entry(
    store: &Store,
    entry: &Entry,
    options: &CollectOptions,
    job: &Job,
    report: &mut CollectReport,
    on_removed: impl Fn(&Entry),
) -> Result<()> {
    let is_garbage = options.is_garbage(entry, store);
    let removed = if is_garbage && !options.dry_run {
        store.backend().remove_unchanged(entry, &job.cancel)
    } else {
        Ok(is_garbage)
    };
    match removed {
        Ok(true) => {
            report.removed += 1;
            report.bytes_freed += entry.byte_size;
            on_removed(entry);
        }
        Ok(false) => report.kept += 1,
        Err(error) => report.failed.push(job.problem(store.backend().locate(&entry.key), error)?),
    }
    job.advance(1, entry.byte_size);
    Ok(())
}
