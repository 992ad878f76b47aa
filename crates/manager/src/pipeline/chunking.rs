//! The step that cuts a draft's text into chunks.

use super::draft::Draft;
use super::linking::Linker;
use super::options::Recipe;
use crate::text;
use semiont_catalog::{BoundingBox, Chunk, Sequence};
use semiont_disk::error::Result;
use semiont_store::checksum::Hasher;

impl Draft {
    /// Takes a processor's chunks, or else cuts the text, and links them.
    pub fn chunk(&mut self, custom: Option<Vec<Chunk>>) -> Result<()> {
        let has_places = custom
            .as_ref()
            .map_or(self.transcript.has_places, |all| all.iter().any(|it| it.location.bbox.is_some()));
        let custom = custom.map(|custom| self.adopt(custom)).transpose()?;
        let kept = if custom.is_none() && self.is_chunked() { self.chunks_to_keep()? } else { None };

        let (mut chunks, mut digest) = (Sequence::new(self.spool.trace.folder()), Hasher::default());
        let mut linker = self.item.has_graph.then(|| Linker::new(&self.transcript.outline));
        let mut has_text = false;
        let mut add = |mut chunk: Chunk| {
            chunk.location.bbox = chunk.location.bbox.filter(|_| has_places);
            linker.iter_mut().for_each(|linker| linker.add(chunks.len() as u32, &chunk));
            // Such as a photo's, whose chunks are where the file is.
            chunk.location.bbox = chunk.location.bbox.or(self.contents.bbox.filter(|_| !has_places));
            digest.update(&serde_json::to_vec(&chunk).unwrap_or_default());
            chunks.push(&chunk)
        };
        let mut take = |chunk: Chunk| {
            has_text |= !chunk.text.is_empty();
            add(chunk)
        };
        match (custom, kept) {
            _ if !self.is_chunked() => {}
            (Some(custom), _) => custom.into_iter().try_for_each(take)?,
            (None, Some(kept)) => kept.read()?.try_for_each(|chunk| take(chunk?))?,
            (None, None) => self.cut(&mut take)?,
        }
        if !has_text && self.is_chunked() && self.recipe.space.is_some() {
            // A vector needs a chunk to belong to, such as that of an image without text.
            let text = self.item.filename.clone().filter(|name| !name.is_empty());
            add(Chunk { text: text.unwrap_or_else(|| self.item.media_type.clone()), ..Chunk::default() })?;
        }
        linker.map_or(Ok(()), |linker| linker.finish(&mut self.contents.links))?;
        self.recipe.chunks_digest = digest.finish().to_string();
        self.item.recipe = serde_json::to_string(&self.recipe).unwrap_or_default();
        self.item.chunk_count = chunks.len() as u32;
        self.contents.chunks = chunks;
        self.transcript.discard();
        Ok(())
    }

    /// For a processor, which may fill or change them.
    pub fn built_in_chunks(&self) -> Result<Vec<Chunk>> {
        self.admit_to_processor()?;
        let mut chunks = Vec::new();
        self.cut(&mut |chunk| {
            chunks.push(chunk);
            Ok(())
        })?;
        Ok(chunks)
    }

    /// For a processor, which gives each a vector.
    pub fn chunks_with_text(&self) -> Result<Vec<Chunk>> {
        self.admit_to_processor()?;
        self.contents.chunks.read()?.filter(|it| !it.as_ref().is_ok_and(|it| it.text.is_empty())).collect()
    }

    fn cut(&self, emit: &mut dyn FnMut(Chunk) -> Result<()>) -> Result<()> {
        let Recipe { chunk_size, chunk_overlap, .. } = self.recipe;
        let (model, cancel) = (self.spool.manager.model(), &self.spool.job.cancel);
        model.with_chunker(chunk_size, chunk_overlap, cancel, |it| text::cut(&self.transcript, it, emit))
    }

    fn adopt(&mut self, mut chunks: Vec<Chunk>) -> Result<Vec<Chunk>> {
        let mut too_long = 0;
        for chunk in &mut chunks {
            if chunk.text.trim().is_empty() {
                chunk.text.clear();
            }
            chunk.location.bbox = chunk.location.bbox.and_then(BoundingBox::on_earth);
            too_long += usize::from(self.is_too_long(chunk)?);
        }
        if too_long > 0 && self.is_embedded() {
            self.item.warnings.push(format!(
                "LONG_CHUNKS: {too_long} of the processor's chunks are longer than the model's window, so each has \
                 the mean vector of its parts."
            ));
        }
        Ok(chunks)
    }

    fn is_too_long(&self, chunk: &Chunk) -> Result<bool> {
        Ok(self.spool.manager.model().windows(&chunk.text, &self.spool.job.cancel)?.len() > 1)
    }

    /// Another model's tokenizer would cut the same text a little differently, and every chunk would
    /// be embedded again for nothing.
    fn chunks_to_keep(&self) -> Result<Option<Sequence<Chunk>>> {
        let is_same =
            |before: &&_| Recipe { chunks_digest: String::new(), ..Recipe::of(before) } == self.recipe;
        let Some(before) = self.previous.as_ref().filter(is_same).filter(|_| !self.recipe.has_processor)
        else {
            return Ok(None);
        };
        let Some(chunks) = self.spool.manager.copy_chunks(before, self.spool.trace.folder())? else {
            return Ok(None);
        };
        for chunk in chunks.read()? {
            if self.is_too_long(&chunk?)? {
                return Ok(None);
            }
        }
        Ok(Some(chunks))
    }
}
