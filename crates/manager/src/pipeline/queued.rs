//! The two halves of an ingest that waits in the queue.

use std::time::Duration;

use super::draft::Draft;
use super::spool::Spool;
use crate::blobs::Packed;
use semiont_catalog::{Claim, OpenJob};
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_disk::names::random_hex;

impl Draft {
    /// Stores the content and adds a job for it, whose id it returns. Jobs that ended longer ago than
    /// `keep` make room.
    pub fn enqueue(&mut self, options: String, keep: Duration) -> Result<String> {
        let Spool { manager, path, trace, job: Job { cancel, .. }, .. } = &mut self.spool;
        manager.catalog.forget_jobs(keep)?;
        // Under the key that its item will have, so that the store keeps it once.
        let packed = Packed::plain(&self.item, path, trace)?;
        let job = OpenJob { id: random_hex()?, blob: packed.blob.clone(), options };
        manager.blobs.store_and(&packed, trace, cancel, |is_stored| {
            Ok(manager.catalog.add_job(&job, is_stored)?.then(|| job.id.clone()))
        })
    }
}

impl Spool {
    /// Takes a job's content. The commit of its item will also end the job.
    pub fn append_job(&mut self, claim: &Claim) -> Result<()> {
        self.lease = Some(claim.lease.clone());
        self.manager.blobs.open_job(&claim.job, &self.job.cancel)?.for_each_piece(|piece| self.append(piece))
    }
}
