//! The step that cuts a draft's text into chunks.

use serde::Deserialize;

use super::draft::Draft;
use super::options::Recipe;
use crate::text::Utf16Cursor;
use semiont_catalog::{BoundingBox, Chunk};
use semiont_disk::error::Result;
use semiont_store::checksum::Hasher;

/// A chunk as a processor gives it.
#[derive(Debug, Deserialize)]
pub struct CustomChunk {
    text: String,
    start: u32,
    end: u32,
    page: Option<u32>,
    bbox: Option<BoundingBox>,
}

impl Draft {
    /// Takes a processor's chunks, or else cuts the text.
    pub fn chunk(&mut self, custom: Option<Vec<CustomChunk>>) -> Result<()> {
        let mut chunks = match custom {
            _ if !self.is_chunked() => Vec::new(),
            Some(custom) => self.adopt(custom)?,
            None => self.chunks_to_keep()?.map_or_else(|| self.cut(), Ok)?,
        };
        if chunks.is_empty() && self.is_chunked() && self.recipe.space.is_some() {
            // A vector needs a chunk to belong to, such as that of an image without text.
            let text = self.item.filename.clone().unwrap_or_else(|| self.item.media_type.clone());
            chunks.push(Chunk { text, ..Chunk::default() });
        }
        let mut digest = Hasher::default();
        chunks.iter().for_each(|chunk| digest.update(&serde_json::to_vec(chunk).unwrap_or_default()));
        self.recipe.chunks_digest = digest.finish().to_string();
        self.item.recipe = serde_json::to_string(&self.recipe).unwrap_or_default();
        self.item.chunk_count = chunks.len() as u32;
        self.contents.chunks = chunks;
        Ok(())
    }

    /// No chunk spans two pages, so that each has one page.
    fn cut(&self) -> Result<Vec<Chunk>> {
        let (text, pages) = (&self.extracted.text, &self.extracted.pages);
        let before_pages = 0..pages.first().map_or(text.len(), |(_, bytes)| bytes.start);
        let parts = [(None, before_pages)]
            .into_iter()
            .chain(pages.iter().map(|(page, bytes)| (Some(*page), bytes.clone())));
        let (mut starts, mut ends, mut chunks) = (Utf16Cursor::new(text), Utf16Cursor::new(text), Vec::new());
        let Recipe { chunk_size, chunk_overlap, .. } = self.recipe;
        self.spool.manager.model().with_chunker(
            chunk_size,
            chunk_overlap,
            &self.spool.job.cancel,
            |chunker| {
                for (page, part) in parts {
                    for bytes in chunker.cut(text, part)? {
                        let (start, end) = (starts.advance_to(bytes.start), ends.advance_to(bytes.end));
                        chunks.push(Chunk { text: text[bytes].to_owned(), start, end, page, bbox: None });
                    }
                }
                Ok(chunks)
            },
        )
    }

    fn adopt(&mut self, custom: Vec<CustomChunk>) -> Result<Vec<Chunk>> {
        let chunks: Vec<_> = custom
            .into_iter()
            .map(|CustomChunk { text, start, end, page, bbox }| Chunk { text, start, end, page, bbox })
            .collect();
        let too_long = self.count_too_long(&chunks)?;
        if too_long > 0 && self.is_embedded() {
            self.item.warnings.push(format!(
                "LONG_CHUNKS: {too_long} of the processor's chunks are longer than the model's window, so each has \
                 the mean vector of its parts."
            ));
        }
        Ok(chunks)
    }

    fn count_too_long(&self, chunks: &[Chunk]) -> Result<usize> {
        let (model, cancel) = (self.spool.manager.model(), &self.spool.job.cancel);
        chunks.iter().map(|chunk| Ok(usize::from(model.windows(&chunk.text, cancel)?.len() > 1))).sum()
    }

    /// Another model's tokenizer would cut the same text a little differently, and every chunk would
    /// be embedded again for nothing.
    fn chunks_to_keep(&self) -> Result<Option<Vec<Chunk>>> {
        let is_same = |before: Recipe| Recipe { chunks_digest: String::new(), ..before } == self.recipe;
        if self.recipe.has_processor || !self.previous.as_ref().map(Recipe::of).is_some_and(is_same) {
            return Ok(None);
        }
        let stored = self.spool.manager.catalog.chunks(self.item.id, 0..u32::MAX)?;
        let chunks: Vec<_> = stored.into_iter().map(|it| it.chunk).collect();
        Ok((!chunks.is_empty() && self.count_too_long(&chunks)? == 0).then_some(chunks))
    }
}
