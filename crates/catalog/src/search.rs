//! A question and its answers.

use serde::Serialize;

use crate::filters::Filters;
use crate::item::{Chunk, ChunkId, StoredChunk};
use crate::space::{Space, Vector};
use semiont_store::checksum::Checksum;

/// With both `text` and `vector`, the search is hybrid.
#[derive(Debug)]
pub struct Query<'a> {
    /// Only its words count. Nothing in it is an operator.
    pub text: Option<&'a str>,
    pub vector: Option<(Space, Vector)>,
    pub filters: &'a Filters,
    pub k: usize,
    /// How many chunks on each side of a hit become its context.
    pub expand: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Hit {
    pub chunk_id: ChunkId,
    pub content_id: Checksum,
    pub score: f32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cosine: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bm25: Option<f32>,
    #[serde(flatten)]
    pub chunk: Chunk,
    pub seq: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filename: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<Vec<StoredChunk>>,
}
