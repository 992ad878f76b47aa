//! What a caller asks of an ingest, and what an item remembers of it.

use serde::{Deserialize, Serialize};

use semiont_catalog::{Item, Labels, Membership};

/// A switch that is left out is on, or in a reindex as it was.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct IngestOptions {
    pub filename: Option<String>,
    pub media_type: Option<String>,
    pub labels: Labels,
    pub replaces: Option<String>,
    pub chunk_size: Option<usize>,
    pub chunk_overlap: Option<usize>,
    pub store_blob: Option<bool>,
    pub generate_chunks: Option<bool>,
    pub generate_embeddings: Option<bool>,
    pub build_graph: Option<bool>,
    /// Where an archive holds these bytes, if they come from one.
    #[serde(skip)]
    pub memberships: Vec<Membership>,
}

/// What a reindex needs to read an item again, and to tell whether that changed anything. Catalogs
/// keep it as JSON, so a field is never renamed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Recipe {
    /// The media type as it was given.
    pub label: Option<String>,
    pub chunk_size: Option<usize>,
    pub chunk_overlap: Option<usize>,
    pub is_chunked: bool,
    pub is_embeddable: bool,
    /// With either, a manager that lacks the same registration leaves the item's text alone.
    pub has_registered_type: bool,
    pub has_processor: bool,
    /// That of the processor.
    pub space: Option<String>,
    pub text_bytes: u64,
    /// Of the text with the marks of its pages, parts and rows.
    pub text_digest: String,
    pub chunks_digest: String,
}

impl Recipe {
    pub fn of(item: &Item) -> Self {
        serde_json::from_str(&item.recipe).unwrap_or_default()
    }
}
