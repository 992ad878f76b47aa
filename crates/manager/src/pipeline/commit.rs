//! The steps that write to the library.

use std::sync::Arc;

use serde::Serialize;

use super::draft::Draft;
use super::options::Recipe;
use crate::model::Model;
use semiont_catalog::{Arrival, BlobCheck, Insertion, Item, Removal, Space};
use semiont_disk::error::{Error, Result};
use semiont_store::checksum::Checksum;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Receipt {
    pub id: Checksum,
    pub duplicate: bool,
    pub chunk_count: u32,
    pub warnings: Vec<String>,
}

impl Receipt {
    pub(super) fn of(item: &Item, duplicate: bool) -> Self {
        Self { id: item.id, duplicate, chunk_count: item.chunk_count, warnings: item.shown_warnings() }
    }
}

impl Draft {
    /// If the library has these bytes, gives their item the new labels, and a blob if it lacks a sound one.
    pub fn deduplicate(&mut self) -> Result<Option<Receipt>> {
        let manager = Arc::clone(&self.spool.manager);
        let Some(known) = manager.catalog.get(self.item.id)? else { return Ok(None) };
        if self.stores_blob() && !self.mend_blob(&known)? {
            return Ok(None);
        }
        let note = self.spool.trace.noter();
        let replaces = self.replaced_at_once().map(|id| Removal { id, note: &note });
        let arrival =
            Arrival { memberships: &self.options.memberships, replaces, lease: self.spool.lease.as_ref() };
        let Some((item, removed)) = manager.catalog.merge(&self.item, arrival)? else { return Ok(None) };
        self.release(removed);
        Ok(Some(Receipt::of(&item, true)))
    }

    /// Embeds the chunks, stores the blob, and then commits the item with all that belongs to it.
    pub fn commit(&mut self) -> Result<Receipt> {
        Arc::clone(&self.spool.manager).with_model(|model| {
            self.embed(model)?;
            loop {
                if self.insert()? {
                    return Ok(Receipt::of(&self.item, false));
                }
                // Another process was quicker. If its item is deleted already, ours is new again.
                if let Some(receipt) = self.deduplicate()? {
                    return Ok(receipt);
                }
            }
        })
    }

    /// In a reindex, whether the item would differ. It fails if this reading met trouble and found
    /// less, so that a busy machine or a broken processor costs no text or metadata.
    pub fn has_changed(&self) -> Result<bool> {
        let Some(before) = &self.previous else { return Ok(true) };
        let has_less = self.recipe.text_bytes < Recipe::of(before).text_bytes
            || self.item.extracted_metadata.len() < before.extracted_metadata.len();
        if let Some(trouble) = self.item.warnings.iter().find(|it| has_less && !before.warnings.contains(it))
        {
            let message = format!("The item keeps its text, since reading it again gave less. {trouble}");
            return Err(Error::new("ERR_TEXT_KEPT", message));
        }
        let facts = |it: &Item| {
            let metadata = serde_json::to_string(&it.extracted_metadata).unwrap_or_default();
            (
                it.media_type.clone(),
                it.category.clone(),
                it.warnings.clone(),
                it.has_graph,
                Recipe::of(it),
                metadata,
            )
        };
        Ok(facts(before) != facts(&self.item))
    }

    /// Like `commit`, in a reindex. Returns whether the item is still there.
    pub fn revise(&mut self) -> Result<bool> {
        let manager = Arc::clone(&self.spool.manager);
        manager.with_model(|model| {
            self.embed(model)?;
            manager.catalog.revise(&self.item, &self.contents)
        })
    }

    fn embed(&mut self, model: &Model) -> Result<()> {
        self.contents.vectors.retain(|vectors| matches!(vectors.space, Space::Named(_)));
        if self.is_embedded() && !self.contents.chunks.is_empty() {
            model.record().map_or(Ok(()), |record| self.spool.manager.catalog.models()?.admit(&record))?;
            self.contents.vectors.extend(model.embed_chunks(&self.contents.chunks, &self.spool.job)?);
        }
        self.spool.job.cancel.check()
    }

    fn stores_blob(&self) -> bool {
        self.options.store_blob.unwrap_or(self.file_type.switches.binary_storage)
    }

    /// The item that this one replaces.
    pub(super) fn replaced(&self) -> Option<Checksum> {
        self.options.replaces.as_deref().and_then(Checksum::parse).filter(|id| *id != self.item.id)
    }

    /// An archive replaces nothing until its members are there.
    fn replaced_at_once(&self) -> Option<Checksum> {
        self.replaced().filter(|_| self.item.unpacking.is_none())
    }

    pub(super) fn release(&mut self, removed: Vec<Item>) {
        for blob in removed.into_iter().filter_map(|item| item.blob) {
            self.spool.manager.blobs.release_or_defer(&blob.key, &mut self.spool.trace);
        }
    }

    /// Returns false if an item has this id.
    fn insert(&mut self) -> Result<bool> {
        let (note, stores_blob) = (self.spool.trace.noter(), self.stores_blob());
        let replaces = self.replaced_at_once().map(|id| Removal { id, note: &note });
        let Self { item, contents, spool, options, .. } = self;
        let arrival = Arrival { memberships: &options.memberships, replaces, lease: spool.lease.as_ref() };
        let (catalog, blobs, cancel) = (&spool.manager.catalog, &spool.manager.blobs, &spool.job.cancel);
        let packed = stores_blob.then(|| blobs.pack(item, &spool.path, &spool.trace, cancel)).transpose()?;
        item.blob = packed.as_ref().map(|packed| packed.blob.clone());
        let insert = |is_stored: BlobCheck<'_>| catalog.insert(item, contents, arrival, is_stored);
        let insertion = match &packed {
            None => insert(&|| Ok(true))?,
            Some(packed) => blobs.store_and(packed, &mut spool.trace, cancel, |is_stored| {
                Ok(Some(insert(is_stored)?).filter(|it| !matches!(it, Insertion::BlobMissing)))
            })?,
        };
        let Insertion::Inserted { removed } = insertion else { return Ok(false) };
        self.release(removed);
        Ok(true)
    }

    /// Returns false if the item is gone.
    fn mend_blob(&mut self, known: &Item) -> Result<bool> {
        let spool = &mut self.spool;
        let (catalog, blobs, cancel) = (&spool.manager.catalog, &spool.manager.blobs, &spool.job.cancel);
        if let Some(blob) = &known.blob {
            if blobs.store.backend().confirm(&blob.key, blob.byte_size, cancel)? {
                return Ok(true);
            }
            spool.trace.note(blob.key.checksum)?;
        }
        let packed = blobs.pack(known, &spool.path, &spool.trace, cancel)?;
        let is_there = blobs.store_and(&packed, &mut spool.trace, cancel, |is_stored| {
            let is_attached = catalog.attach_blob(known.id, &packed.blob, is_stored)?;
            Ok((is_attached || catalog.get(known.id)?.is_none()).then_some(is_attached))
        })?;
        if let Some(damaged) = &known.blob {
            blobs.release_or_defer(&damaged.key, &mut spool.trace);
        }
        Ok(is_there)
    }
}
