//! Copies one library into another, item by item. Each item commits whole, so a copy that was
//! stopped leaves a sound library, and the next one goes on from there.

use std::collections::{BTreeMap, HashSet};

use parking_lot::Mutex;
use serde::Serialize;

use crate::blobs::Packed;
use crate::manager::Manager;
use semiont_catalog::{
    Arrival, Blob, BlobCheck, Filters, Flaw, Insertion, Item, JobStatus, MODEL_MISMATCH, Membership, Side,
    Unpacking,
};
use semiont_disk::error::{Error, INTEGRITY, NOT_FOUND, Result};
use semiont_disk::job::Job;
use semiont_disk::parallel;
use semiont_store::checksum::Checksum;

const PAGE: usize = 256;
/// Most of the time goes into waiting for the two stores and catalogs.
const WORKERS: usize = 6;

#[derive(Debug, Default, Serialize)]
pub struct CopyReport {
    /// Items.
    pub copied: u64,
    /// The items that were there already.
    pub present: u64,
    /// The open jobs that were copied.
    pub jobs: u64,
    /// What was left out, since its bytes are missing or damaged.
    pub problems: Vec<Flaw>,
}

struct Copying<'a> {
    source: &'a Manager,
    target: &'a Manager,
    job: &'a Job,
    report: Mutex<CopyReport>,
    /// An item can be in several archives, and archives can hold each other.
    met: Mutex<HashSet<Checksum>>,
}

/// Whose a blob is.
#[derive(Clone, Copy)]
enum Owner<'a> {
    Item(&'a Item),
    Job(&'a str),
}

impl Manager {
    /// Adds what `source` has and this library lacks, except for the settings that are `left_out`.
    pub fn copy_from(&self, source: &Self, left_out: &[&str], job: &Job) -> Result<CopyReport> {
        let copying = Copying { source, target: self, job, report: Mutex::default(), met: Mutex::default() };
        copying.check_models()?;
        let (own, mut settings) = (self.catalog.settings()?, source.catalog.settings()?);
        settings.retain(|name, _| !own.contains_key(name) && !left_out.contains(&name.as_str()));
        self.catalog.change_settings(&settings)?;
        // First, so that a job that ends meanwhile is met as the one or the other.
        copying.jobs()?;
        copying.items()?;
        let mut report = copying.report.into_inner();
        report.present = (copying.met.into_inner().len() as u64).saturating_sub(report.copied);
        report.problems.sort();
        report.problems.dedup();
        Ok(report)
    }
}

impl Copying<'_> {
    fn check_models(&self) -> Result<()> {
        let (theirs, ours) = (self.source.catalog.models()?, self.target.catalog.models()?);
        let message = match (theirs.next.or(ours.next), theirs.current, ours.current) {
            (Some(next), ..) => {
                format!("A change to {} is unfinished. Call reindex() to finish it", next.name)
            }
            (_, Some(theirs), Some(ours)) if theirs != ours => {
                format!("The source has vectors of {theirs}, and the target has those of {ours}")
            }
            _ => return Ok(()),
        };
        Err(Error::new(MODEL_MISMATCH, message))
    }

    fn jobs(&self) -> Result<()> {
        let mut after = String::new();
        loop {
            let page = self.source.catalog.open_jobs(&after, PAGE)?;
            let Some(last) = page.last() else { return Ok(()) };
            after.clone_from(&last.id);
            for open in &page {
                if self.target.catalog.job(&open.id)?.is_some() {
                    continue;
                }
                let add = |is_stored: BlobCheck<'_>| {
                    Ok(self.target.catalog.add_job(open, is_stored)?.then_some(()))
                };
                if self.with_blob(Owner::Job(&open.id), &open.blob, add)?.is_some() {
                    self.report.lock().jobs += 1;
                }
            }
        }
    }

    fn items(&self) -> Result<()> {
        let mut after = None;
        loop {
            let page = self.source.catalog.list(&Filters::default(), after, PAGE)?;
            let Some(last) = page.last() else { return Ok(()) };
            after = Some(last.id);
            // The others come with their archives, so that no member is ever without one.
            let alone = page.iter().filter(|item| item.is_alone);
            parallel::fold(alone, WORKERS, |(): &mut (), item| self.item_and_members(item, &[]))?;
        }
    }

    fn item_and_members(&self, item: &Item, memberships: &[Membership]) -> Result<()> {
        self.job.cancel.check()?;
        let Some(is_new) = self.item(item, memberships)? else { return Ok(()) };
        self.report.lock().copied += u64::from(is_new);
        let is_first = self.met.lock().insert(item.id);
        if is_first {
            self.job.advance(1, item.byte_size);
            self.members(item)?;
        }
        Ok(())
    }

    fn members(&self, archive: &Item) -> Result<()> {
        let Some(unpacking) = &archive.unpacking else { return Ok(()) };
        let all = self.source.catalog.memberships(Side::Archive, &[archive.id])?;
        let (count, mut by_member) = (all.len(), BTreeMap::<_, Vec<_>>::new());
        all.into_iter().for_each(|it| by_member.entry(it.member).or_default().push(it));
        for (id, memberships) in by_member {
            if let Some(member) = self.source.catalog.get(id)? {
                self.item_and_members(&member, &memberships)?;
            }
        }
        if let Unpacking::Done(warnings) = unpacking {
            self.target.catalog.finish_archive(archive.id, count, warnings, None)?;
        }
        Ok(())
    }

    /// Gives whether the target lacked it, or `None` if it could not be copied.
    fn item(&self, item: &Item, memberships: &[Membership]) -> Result<Option<bool>> {
        let (arrival, catalog) = (Arrival { memberships, replaces: None, lease: None }, &self.target.catalog);
        let without_members = |item: &Item| Item {
            unpacking: item.unpacking.as_ref().map(|_| Unpacking::Begun),
            ..item.clone()
        };
        loop {
            if let Some((known, _)) = catalog.merge(&without_members(item), arrival)? {
                return self.complete(&known, item).map(|()| Some(false));
            }
            let trace = self.target.incoming.begin()?;
            let Some((item, contents)) = self.source.catalog.export(item.id, trace.folder())? else {
                return Ok(None);
            };
            let insert = |is_stored: BlobCheck<'_>| {
                let insertion = catalog.insert(&without_members(&item), &contents, arrival, is_stored)?;
                Ok(Some(insertion).filter(|it| !matches!(it, Insertion::BlobMissing)))
            };
            let insertion = match &item.blob {
                Some(blob) => self.with_blob(Owner::Item(&item), blob, insert)?,
                None => insert(&|| Ok(true))?,
            };
            if !matches!(insertion, Some(Insertion::Duplicate)) {
                return Ok(insertion.map(|_| true));
            }
        }
    }

    /// Gives an item that the target `knows` the blob and the vectors that it lacks.
    fn complete(&self, known: &Item, item: &Item) -> Result<()> {
        let (ours, theirs) = (&self.target.catalog, &self.source.catalog);
        let find = |it: &Blob| self.target.blobs.store.backend().stat(&it.key, &self.job.cancel);
        if let Some(blob) = &item.blob
            && known.blob.as_ref().map_or(Ok(None), find)?.is_none()
        {
            self.with_blob(Owner::Item(item), blob, |is_stored| {
                Ok((ours.attach_blob(item.id, blob, is_stored)? || ours.get(item.id)?.is_none())
                    .then_some(()))
            })?;
        }
        if let Some(model) = theirs.models()?.current
            && !ours.is_embedded(item.id, &model)?
            && theirs.is_embedded(item.id, &model)?
        {
            let trace = self.target.incoming.begin()?;
            if let Some((item, contents)) = theirs.export(item.id, trace.folder())? {
                contents.vectors.iter().try_for_each(|vectors| ours.add_vectors(&item, vectors))?;
            }
        }
        Ok(())
    }

    /// Stores the source's blob in the target, and commits as `Blobs::store_and` does. It gives `None`,
    /// and notes a problem, if the source's blob is missing or damaged.
    fn with_blob<T>(
        &self,
        owner: Owner<'_>,
        blob: &Blob,
        commit: impl Fn(BlobCheck<'_>) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (mut trace, cancel) = (self.target.incoming.begin()?, &self.job.cancel);
        match Packed::fetched(&self.source.blobs.store, blob, &trace, cancel) {
            Ok(packed) => self.target.blobs.store_and(&packed, &mut trace, cancel, commit).map(Some),
            Err(error) if [NOT_FOUND, INTEGRITY].contains(&error.code) => {
                self.leave_out(owner, error).map(|()| None)
            }
            Err(error) => Err(error),
        }
    }

    /// What was deleted or has ended since it was listed is no problem.
    fn leave_out(&self, owner: Owner<'_>, Error { code, message, .. }: Error) -> Result<()> {
        let catalog = &self.source.catalog;
        let (id, message) = match owner {
            Owner::Item(item) if catalog.get(item.id)?.is_none() => return Ok(()),
            Owner::Item(Item { id, unpacking: Some(_), .. }) => {
                (Some(*id), format!("{message}. The members that only this archive holds depend on it"))
            }
            Owner::Item(item) => (Some(item.id), message),
            Owner::Job(id) => match catalog.job(id)?.map(|now| now.status) {
                Some(JobStatus::Queued | JobStatus::Running) => {
                    (None, format!("{message}. It is that of the job {id}"))
                }
                _ => return Ok(()),
            },
        };
        self.report.lock().problems.push(Flaw { id, code, message });
        Ok(())
    }
}
