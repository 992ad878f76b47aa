//! A manager's model, or the lack of one: what sizes its chunks and gives them vectors.

use std::sync::Arc;

use crate::text::Chunker;
use semiont_catalog::{self as catalog, Chunk, ChunkVector, Sequence, Space, Vector, Vectors};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, OUT_OF_RANGE, Result};
use semiont_disk::job::Job;
use semiont_embed::{Embedder, Role, estimate_tokens};

const DEFAULT_CHUNK_SIZE: usize = 256;
const WINDOW_WITHOUT_MODEL: usize = 100_000;
const MIN_ROOM: usize = 4;
/// So many are embedded before their vectors leave memory.
const HELD_CHUNKS: usize = 1024;
/// How much of a long query is embedded.
const QUERY_WINDOWS: usize = 4;
const QUERY_LETTERS: usize = 16_384;

#[derive(Clone, Default)]
pub struct Model(Option<Arc<Embedder>>);

impl From<Option<Embedder>> for Model {
    fn from(embedder: Option<Embedder>) -> Self {
        Self(embedder.map(Arc::new))
    }
}

impl Model {
    /// As a catalog records it.
    pub fn record(&self) -> Option<catalog::Model> {
        self.0.as_ref().map(|it| catalog::Model { name: it.name.clone(), identity: it.identity.clone() })
    }

    pub(crate) fn window(&self) -> usize {
        self.0.as_ref().map_or(WINDOW_WITHOUT_MODEL, |it| it.window)
    }

    /// Calls `work` with a chunker of this size and overlap, or refuses them.
    pub(crate) fn with_chunker<T>(
        &self,
        size: Option<usize>,
        overlap: Option<usize>,
        cancel: &Cancel,
        work: impl FnOnce(&Chunker<'_>) -> Result<T>,
    ) -> Result<T> {
        let (window, overhead) = (self.window(), self.0.as_ref().map_or(0, |it| it.overhead));
        let least = overhead + MIN_ROOM;
        let size = size.unwrap_or(DEFAULT_CHUNK_SIZE.clamp(least, window));
        let overlap = overlap.unwrap_or(size / 5);
        if !(least..=window).contains(&size) {
            let message = format!(
                "chunkSize must be from {least} to the model's window of {window} tokens, but is {size}"
            );
            return Err(Error::new(OUT_OF_RANGE, message));
        }
        if overlap >= size {
            let message = format!("chunkOverlap must be less than the chunkSize of {size}, but is {overlap}");
            return Err(Error::new(OUT_OF_RANGE, message));
        }
        let count_tokens =
            &|text: &str| self.0.as_ref().map_or(Ok(estimate_tokens(text)), |it| it.count_tokens(text));
        work(&Chunker { count_tokens, room: size - overhead, overlap, cancel })
    }

    /// The text in as few parts as fit the window. There is at least one.
    pub(crate) fn windows<'a>(&self, text: &'a str, cancel: &Cancel) -> Result<Vec<&'a str>> {
        self.with_chunker(Some(self.window()), Some(0), cancel, |chunker| {
            let parts = if chunker.size(text)? > chunker.room {
                chunker.cut(text, 0..text.len())?
            } else {
                Vec::new()
            };
            Ok(if parts.is_empty() {
                vec![text]
            } else {
                parts.into_iter().map(|part| &text[part]).collect()
            })
        })
    }

    /// `None` without a model. A chunk without text gets no vector.
    pub(crate) fn embed_chunks(&self, chunks: &Sequence<Chunk>, job: &Job) -> Result<Option<Vectors>> {
        let (Some(embedder), Some(record)) = (&self.0, self.record()) else { return Ok(None) };
        let (mut each, mut batch) = (Sequence::new(chunks.folder()), Vec::new());
        for (seq, chunk) in (0..).zip(chunks.read()?) {
            batch.extend(Some((seq, chunk?.text)).filter(|(_, text)| !text.is_empty()));
            if batch.len() == HELD_CHUNKS || seq as usize + 1 == chunks.len() {
                self.embed_batch(embedder, &std::mem::take(&mut batch), job, &mut each)?;
            }
        }
        Ok(Some(Vectors { space: Space::Model(record), each }))
    }

    /// A chunk longer than the window gets the mean of its parts, so that none of it is left out.
    fn embed_batch(
        &self,
        embedder: &Embedder,
        batch: &[(u32, String)],
        job: &Job,
        into: &mut Sequence<ChunkVector>,
    ) -> Result<()> {
        let parts =
            batch.iter().map(|(_, text)| self.windows(text, &job.cancel)).collect::<Result<Vec<_>>>()?;
        let mut vectors = embedder.embed(&parts.concat(), Role::Document, job)?.into_iter();
        for (&(seq, _), parts) in batch.iter().zip(&parts) {
            into.push(&ChunkVector { seq, vector: mean(vectors.by_ref().take(parts.len()))? })?;
        }
        Ok(())
    }

    pub(crate) fn embed_query(&self, query: &str, cancel: &Cancel) -> Result<Option<(Space, Vector)>> {
        let (Some(embedder), Some(record)) = (&self.0, self.record()) else { return Ok(None) };
        let end = query.char_indices().nth(QUERY_LETTERS).map_or(query.len(), |(at, _)| at);
        let mut parts = self.windows(&query[..end], cancel)?;
        parts.truncate(QUERY_WINDOWS);
        let vectors = embedder.embed(&parts, Role::Query, &Job::new(cancel.clone()))?;
        Ok(Some((Space::Model(record), mean(vectors.into_iter())?)))
    }
}

fn mean(vectors: impl Iterator<Item = Vec<f32>>) -> Result<Vector> {
    let sum = vectors.reduce(|sum, vector| sum.iter().zip(vector).map(|(a, b)| a + b).collect());
    Vector::new(sum.unwrap_or_default())
}
