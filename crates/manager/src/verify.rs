//! Checks that the catalog is sound, and that it and the store agree.

use std::collections::HashSet;

use serde::Serialize;

use crate::manager::Manager;
use semiont_catalog::{Filters, Flaw, Item, JobStatus};
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_store::backend::{Found, Scope, WHOLE};
use semiont_store::layout::Key;

const PAGE: usize = 256;

#[derive(Debug, Default, Serialize)]
pub struct VerifyReport {
    pub ok: bool,
    /// Items.
    pub checked: u64,
    pub problems: Vec<Flaw>,
    /// Files in the store that no item or job names. They waste room, and do no other harm.
    pub orphans: u64,
    pub removed: u64,
}

impl Manager {
    pub fn verify(&self, removes_orphans: bool, job: &Job) -> Result<VerifyReport> {
        let mut report = VerifyReport { problems: self.catalog.check()?, ..VerifyReport::default() };
        let is_sound = report.problems.is_empty();
        match self.check_blobs(&mut report, job) {
            // A damaged catalog cannot say what is an orphan.
            _ if !is_sound => job.cancel.check()?,
            named => {
                self.check_jobs(&mut report, job)?;
                self.find_orphans(&named?, removes_orphans, &mut report, job)?;
            }
        }
        report.ok = report.problems.is_empty();
        report.problems.sort();
        Ok(report)
    }

    /// Returns the blobs that items name.
    fn check_blobs(&self, report: &mut VerifyReport, job: &Job) -> Result<HashSet<Key>> {
        let (mut named, mut after) = (HashSet::from_iter(self.blobs.seal.clone()), None);
        loop {
            let items = self.catalog.list(&Filters::default(), after, PAGE)?;
            let Some(last) = items.last() else { return Ok(named) };
            after = Some(last.id);
            let workers = self.blobs.store.backend().parallelism();
            let flaws = parallel::fold(items.iter(), workers, |flaws: &mut Vec<Flaw>, item| {
                flaws.extend(self.check_blob(item, job)?);
                job.advance(1, item.byte_size);
                Ok(())
            })?;
            report.problems.extend(flaws.into_iter().flatten());
            report.checked += items.len() as u64;
            named.extend(items.into_iter().filter_map(|item| Some(item.blob?.key)));
        }
    }

    fn check_blob(&self, item: &Item, job: &Job) -> Result<Option<Flaw>> {
        job.cancel.check()?;
        let read = |item| self.blobs.open(item, WHOLE, &job.cancel)?.for_each_piece(|_| Ok(()));
        if item.blob.is_none() || read(item).is_ok() {
            return Ok(None);
        }
        // It may have been deleted since it was listed, and even ingested again.
        let Some(now) = self.catalog.get(item.id)?.filter(|now| now.created == item.created) else {
            return Ok(None);
        };
        let failure = read(&now).err();
        job.cancel.check()?;
        Ok(failure.map(|error| Flaw { id: Some(item.id), code: error.code, message: error.message }))
    }

    fn check_jobs(&self, report: &mut VerifyReport, job: &Job) -> Result<()> {
        let mut after = String::new();
        loop {
            let page = self.catalog.open_jobs(&after, PAGE)?;
            let Some(last) = page.last() else { return Ok(()) };
            after.clone_from(&last.id);
            for open in &page {
                let read =
                    self.blobs.open_job(open, &job.cancel).and_then(|it| it.for_each_piece(|_| Ok(())));
                job.cancel.check()?;
                let Err(error) = read else { continue };
                // It may have ended since it was listed.
                let status = self.catalog.job(&open.id)?.map(|now| now.status);
                if matches!(status, Some(JobStatus::Queued | JobStatus::Running)) {
                    let message = format!("The content of the job {} cannot be read. {error}", open.id);
                    report.problems.push(Flaw { id: None, code: error.code, message });
                }
            }
        }
    }

    fn find_orphans(
        &self,
        named: &HashSet<Key>,
        removes: bool,
        report: &mut VerifyReport,
        job: &Job,
    ) -> Result<()> {
        let store = &self.blobs.store;
        for found in store.walk(Scope::default(), &job.cancel) {
            let is_orphan = match found? {
                Found::Content(entry) if named.contains(&entry.key) => false,
                Found::Content(entry) if removes => self.blobs.release(&entry.key)?,
                Found::Content(entry) => self.catalog.release_blob(&entry.key, &|_| Ok(()))?,
                // It may be the blob that an ingest is writing, which would have to start over each time.
                Found::Temporary { .. } if self.incoming.is_busy() => false,
                Found::Temporary { path, .. } => {
                    !removes || store.backend().remove_temporary(&path, &job.cancel)?
                }
                Found::Foreign(_) | Found::Unreadable(_) => false,
            };
            report.orphans += u64::from(is_orphan);
            report.removed += u64::from(is_orphan && removes);
        }
        Ok(())
    }
}
