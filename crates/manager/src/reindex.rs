//! The steps of a reindex that read no blob. Each commits by itself, so a reindex can stop anywhere.

use std::path::Path;

use crate::manager::Manager;
use crate::model::Model;
use crate::pipeline::Recipe;
use semiont_catalog::{Chunk, Item, Sequence};
use semiont_disk::error::Result;
use semiont_disk::job::Job;

const PAGE: u32 = 1024;

impl Manager {
    pub fn begin_model_change(&self, model: &Model) -> Result<()> {
        model.record().map_or(Ok(()), |record| self.catalog.begin_model_change(&record))
    }

    /// Makes it this manager's and the library's, unless an item still lacks its vectors.
    pub fn finish_model_change(&self, model: &Model) -> Result<bool> {
        let _changing = self.model_change.lock();
        let is_finished =
            model.record().map_or(Ok(true), |record| self.catalog.finish_model_change(&record))?;
        if is_finished {
            self.model.write().clone_from(model);
        }
        Ok(is_finished)
    }

    /// Gives an item the model's vectors if it lacks them.
    pub fn embed_missing(&self, id: &str, model: &Model, job: &Job) -> Result<()> {
        let (Some(item), Some(record)) = (self.get(id)?, model.record()) else { return Ok(()) };
        if !Recipe::of(&item).is_embeddable || self.catalog.is_embedded(item.id, &record)? {
            return Ok(());
        }
        if item.chunk_count == 0 {
            return Ok(());
        }
        let trace = self.incoming.begin()?;
        let Some(chunks) = self.copy_chunks(&item, trace.folder())? else { return Ok(()) };
        let vectors = model.embed_chunks(&chunks, job)?;
        vectors.map_or(Ok(()), |vectors| self.catalog.add_vectors(&item, &vectors))
    }

    /// `None` if the item was revised or removed meanwhile.
    pub(crate) fn copy_chunks(&self, item: &Item, folder: &Path) -> Result<Option<Sequence<Chunk>>> {
        let mut chunks = Sequence::new(folder);
        for first in (0..item.chunk_count).step_by(PAGE as usize) {
            let page = self.catalog.chunks(item.id, first..first.saturating_add(PAGE))?;
            page.iter().try_for_each(|stored| chunks.push(&stored.chunk))?;
        }
        let is_same = self.catalog.get(item.id)?.is_some_and(|now| now.recipe == item.recipe);
        Ok((is_same && chunks.len() == item.chunk_count as usize).then_some(chunks))
    }
}
