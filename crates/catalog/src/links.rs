//! The edges between the parts of one item, such as the features of a map or the parts of an assembly.
//! A part is known by its first chunk. `sibling` is derived, since n siblings have n² such edges.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::contract::Catalog;
use crate::graph::{Edge, Neighbor};
use crate::item::{ChunkId, StoredChunk};
use semiont_disk::error::Result;
use semiont_store::checksum::Checksum;

/// Catalogs keep these names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Link {
    /// From a later chunk of a part to its first, which has the other links.
    First,
    Layer,
    Members,
    Containers,
    Contents,
    /// The nearest comes first.
    Near,
}

/// What one chunk points to, by `seq`.
pub type Links = BTreeMap<Link, Vec<u32>>;

/// What is reached from the part that `start` belongs to, along one kind of edge or along each.
pub(crate) fn neighbors(
    catalog: &dyn Catalog,
    start: ChunkId,
    edge: Option<Edge>,
    hops: u32,
) -> Result<Vec<Neighbor>> {
    let parts = Parts { catalog, item: start.item };
    let Some((_, links)) = parts.fetch(&[start.seq])?.pop() else { return Ok(Vec::new()) };
    let first = links.get(&Link::First).and_then(|seqs| seqs.first().copied());
    let start = match first {
        Some(seq) => (seq, parts.fetch(&[seq])?.pop().map(|(_, links)| links).unwrap_or_default()),
        None => (start.seq, links),
    };
    let ways: [(Edge, &[Link]); 6] = [
        (Edge::MemberOf, &[Link::Layer]),
        (Edge::MemberOf, &[Link::Members]),
        (Edge::MemberOf, &[Link::Containers]),
        (Edge::Contains, &[Link::Contents]),
        (Edge::Sibling, &[Link::Containers, Link::Contents]),
        (Edge::SpatiallyNear, &[Link::Near]),
    ];
    let mut found = Vec::new();
    for (edge, way) in ways.into_iter().filter(|(own, _)| edge.is_none_or(|edge| edge == *own)) {
        parts.walk(&start, way, hops, |StoredChunk { id, seq, chunk, .. }, hops| {
            let (seq, text) = (Some(seq), Some(chunk.text));
            found.push(Neighbor {
                id: id.to_string(),
                content_id: id.item,
                edge,
                hops,
                seq,
                text,
                path: None,
            });
        })?;
    }
    Ok(found)
}

struct Parts<'a> {
    catalog: &'a dyn Catalog,
    item: Checksum,
}

impl Parts<'_> {
    fn fetch(&self, seqs: &[u32]) -> Result<Vec<(StoredChunk, Links)>> {
        if seqs.is_empty() { Ok(Vec::new()) } else { self.catalog.linked_chunks(self.item, seqs) }
    }

    /// One hop follows each link of `way` in turn. No step passes a part twice, so a cycle ends.
    fn walk(
        &self,
        (start, links): &(u32, Links),
        way: &[Link],
        hops: u32,
        mut reach: impl FnMut(StoredChunk, u32),
    ) -> Result<()> {
        let (mut passed, mut frontier) = (vec![HashSet::from([*start]); way.len()], vec![links.clone()]);
        for hop in 1..=hops {
            let mut chunks = Vec::new();
            for (link, passed) in way.iter().zip(&mut passed) {
                let targets = frontier.iter().filter_map(|links| links.get(link)).flatten().copied();
                let fresh: Vec<_> = targets.filter(|seq| passed.insert(*seq)).collect();
                (chunks, frontier) = self.fetch(&fresh)?.into_iter().unzip();
            }
            if chunks.is_empty() {
                break;
            }
            chunks.into_iter().for_each(|chunk| reach(chunk, hop));
        }
        Ok(())
    }
}
