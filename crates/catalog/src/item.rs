//! Items and their chunks.

use std::fmt;
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize, Serializer};

use crate::labels::{Labels, Metadata};
use crate::links::Links;
use crate::membership::Unpacking;
use crate::place::BoundingBox;
use crate::sequence::Sequence;
use crate::space::Vectors;
use semiont_store::backend::format_time;
use semiont_store::checksum::Checksum;
use semiont_store::layout::Key;

/// It serializes as callers see it.
#[derive(Debug, Clone, Serialize)]
#[serde(remote = "Self", rename_all = "camelCase")]
pub struct Item {
    /// The checksum of its bytes.
    pub id: Checksum,
    pub media_type: String,
    pub category: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filename: Option<String>,
    pub byte_size: u64,
    #[serde(serialize_with = "serialize_time")]
    pub created: SystemTime,
    pub chunk_count: u32,
    pub extracted_metadata: Metadata,
    #[serde(flatten)]
    pub labels: Labels,
    pub warnings: Vec<String>,
    #[serde(rename = "hasBlob", serialize_with = "serialize_presence")]
    pub blob: Option<Blob>,
    /// Whether its chunks are linked to it and to each other.
    #[serde(skip)]
    pub has_graph: bool,
    /// How it was read, in the pipeline's own words. It differs whenever the chunks do.
    #[serde(skip)]
    pub recipe: String,
    /// Whether it was ever ingested by itself, and not only as a member of an archive.
    #[serde(skip)]
    pub is_alone: bool,
    /// Only of an archive whose members become items.
    #[serde(skip)]
    pub unpacking: Option<Unpacking>,
}

impl Item {
    /// As callers see them. Unpacking an archive meets all that reading it does, and more.
    pub fn shown_warnings(&self) -> Vec<String> {
        self.unpacking.as_ref().map_or_else(|| self.warnings.clone(), Unpacking::warnings)
    }

    /// Takes what another ingest of the same bytes adds.
    pub(crate) fn absorb(&mut self, other: &Self) {
        self.labels.absorb(&other.labels);
        self.is_alone |= other.is_alone;
        self.unpacking = self.unpacking.take().or_else(|| other.unpacking.clone());
    }

    /// With what a new `reading` of its bytes gave.
    pub(crate) fn revised(self, reading: &Self) -> Self {
        let Self { filename, created, labels, blob, is_alone, unpacking, .. } = self;
        Self { filename, created, labels, blob, is_alone, unpacking, ..reading.clone() }
    }
}

impl Serialize for Item {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.unpacking {
            None => Self::serialize(self, serializer),
            Some(_) => Self::serialize(&Self { warnings: self.shown_warnings(), ..self.clone() }, serializer),
        }
    }
}

fn serialize_time<S: Serializer>(time: &SystemTime, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_time(*time))
}

fn serialize_presence<S: Serializer>(blob: &Option<Blob>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bool(blob.is_some())
}

/// Where an item's bytes are. Under a checksum other than the item's, they are compressed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Blob {
    pub key: Key,
    pub byte_size: u64,
}

/// What commits together with an item. It may be far larger than memory, so a catalog reads each
/// sequence as it writes.
#[derive(Debug)]
pub struct Contents {
    pub chunks: Sequence<Chunk>,
    /// Of the chunks that have any, each with its `seq`, in order.
    pub links: Sequence<(u32, Links)>,
    pub vectors: Vec<Vectors>,
    /// The place of an item none of whose chunks has one. Only a list can find it there.
    pub bbox: Option<BoundingBox>,
}

impl Contents {
    pub fn new(folder: &Path) -> Self {
        Self { chunks: Sequence::new(folder), links: Sequence::new(folder), vectors: Vec::new(), bbox: None }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Chunk {
    /// Without any, as in a span of a recording, the chunk has no words and no vector, and is never a hit.
    pub text: String,
    /// UTF-16 offsets into the extracted text.
    pub start: u32,
    pub end: u32,
    #[serde(flatten)]
    pub location: Location,
}

/// Where in its file a chunk is. Catalogs keep it as JSON, so a field is never renamed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Location {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub page: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The first and the last.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<[u64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_seconds: Option<f64>,
    /// A search with the filter `bbox` finds only chunks that have one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bbox: Option<BoundingBox>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct StoredChunk {
    pub id: ChunkId,
    pub seq: u32,
    #[serde(flatten)]
    pub chunk: Chunk,
    pub embedded: bool,
}

/// The same in every catalog, and the order of hits that tie.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ChunkId {
    pub item: Checksum,
    pub seq: u32,
}

impl ChunkId {
    pub fn parse(text: &str) -> Option<Self> {
        let (item, seq) = text.split_once(':')?;
        Some(Self { item: Checksum::parse(item)?, seq: seq.parse().ok()? })
    }
}

impl fmt::Display for ChunkId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.item, self.seq)
    }
}

impl Serialize for ChunkId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
