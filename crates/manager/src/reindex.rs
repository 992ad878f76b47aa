//! The steps of a reindex that read no blob. Each commits by itself, so a reindex can stop anywhere.

use crate::manager::Manager;
use crate::model::Model;
use crate::pipeline::Recipe;
use semiont_disk::error::Result;
use semiont_disk::job::Job;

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
        let chunks: Vec<_> =
            self.catalog.chunks(item.id, 0..u32::MAX)?.into_iter().map(|it| it.chunk).collect();
        if let Some(vectors) = model.embed_chunks(&chunks, job)?.filter(|_| !chunks.is_empty()) {
            self.catalog.add_vectors(&item, &vectors)?;
        }
        Ok(())
    }
}
