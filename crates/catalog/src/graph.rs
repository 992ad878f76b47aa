//! The edges between items and chunks. `parent`, `next` and `prev` follow from a chunk's place in
//! its item, so they take no room and cannot disagree with the chunks.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::contract::Catalog;
use crate::item::{ChunkId, StoredChunk};
use crate::links;
use crate::membership;
use semiont_disk::error::Result;
use semiont_store::checksum::Checksum;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Edge {
    Parent,
    Next,
    Prev,
    Contains,
    Sibling,
    MemberOf,
    SpatiallyNear,
}

#[derive(Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Neighbor {
    pub id: String,
    pub content_id: Checksum,
    pub edge: Edge,
    pub hops: u32,
    /// Absent from an item.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seq: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// Of a member, in its archive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
}

/// The chunks that are at most `hops` before or after this one, with itself.
pub(crate) fn around(seq: u32, hops: u32) -> Range<u32> {
    seq.saturating_sub(hops)..seq.saturating_add(hops).saturating_add(1)
}

/// What is reached along one kind of edge, or along each kind, nearest first. An item's
/// neighbours by `parent` are its chunks.
pub fn neighbors(catalog: &dyn Catalog, id: &str, edge: Option<Edge>, hops: u32) -> Result<Vec<Neighbor>> {
    let start = ChunkId::parse(id);
    let Some(content_id) = start.map(|chunk| chunk.item).or_else(|| Checksum::parse(id)) else {
        return Ok(Vec::new());
    };
    let is_linked = catalog
        .get(content_id)?
        .is_some_and(|item| item.has_graph && start.is_none_or(|chunk| chunk.seq < item.chunk_count));
    if !is_linked || hops == 0 {
        return Ok(Vec::new());
    }
    let reach = |StoredChunk { id, seq, chunk, .. }| {
        let (edge, hops) = match start {
            None => (Edge::Parent, 1),
            Some(start) => (if seq < start.seq { Edge::Prev } else { Edge::Next }, seq.abs_diff(start.seq)),
        };
        Neighbor {
            id: id.to_string(),
            content_id,
            edge,
            hops,
            seq: Some(seq),
            text: Some(chunk.text),
            path: None,
        }
    };
    let id = content_id.to_string();
    let parent = start.map(|_| Neighbor {
        id,
        content_id,
        edge: Edge::Parent,
        hops: 1,
        seq: None,
        text: None,
        path: None,
    });
    let chunks = catalog.chunks(content_id, start.map_or(0..u32::MAX, |chunk| around(chunk.seq, hops)))?;
    let mut found: Vec<_> = parent.into_iter().chain(chunks.into_iter().map(reach)).collect();
    found.retain(|it| it.hops > 0 && edge.is_none_or(|edge| edge == it.edge));
    found.extend(match start {
        Some(chunk) => links::neighbors(catalog, chunk, edge, hops)?,
        None => membership::neighbors(catalog, content_id, edge, hops)?,
    });
    found.sort_by_key(|it| it.hops);
    Ok(found)
}
