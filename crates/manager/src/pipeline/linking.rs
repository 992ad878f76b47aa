//! The step that links an item's parts. It goes by the chunks' offsets, so that a processor's chunks
//! are linked as the built-in ones are.

use std::collections::HashSet;

use super::nearest::{Point, for_each_nearest};
use crate::text::PartOutline;
use semiont_catalog::{Chunk, Link, Links, Sequence};
use semiont_disk::error::Result;

pub struct Linker<'a> {
    outline: &'a [PartOutline],
    /// By part.
    first_chunks: Vec<Option<u32>>,
    /// No part before this one is without text and still waits for its chunk.
    next_blank: usize,
    layers: HashSet<u32>,
    features: Vec<Point>,
    edges: Vec<(u32, Link, u32)>,
}

impl<'a> Linker<'a> {
    pub fn new(outline: &'a [PartOutline]) -> Self {
        let (first_chunks, layers) =
            (vec![None; outline.len()], outline.iter().filter_map(|part| part.layer).collect());
        Self { outline, first_chunks, next_blank: 0, layers, features: Vec::new(), edges: Vec::new() }
    }

    pub fn add(&mut self, seq: u32, chunk: &Chunk) {
        let part = self.part_of(chunk);
        let first = part.map_or(seq, |part| *self.first_chunks[part].get_or_insert(seq));
        if first != seq {
            // The rows of a sheet have nothing to share.
            self.edges.extend(chunk.location.rows.is_none().then_some((seq, Link::First, first)));
        } else if !part.is_some_and(|part| self.layers.contains(&(part as u32))) {
            self.features.extend(chunk.location.bbox.map(|place| Point::new(seq, place)));
        }
    }

    /// Parts without text share their offset with each other, and with the part that follows.
    fn part_of(&mut self, chunk: &Chunk) -> Option<usize> {
        if chunk.start == chunk.end {
            let index = self.outline.partition_point(|part| part.start < chunk.start).max(self.next_blank);
            self.outline.get(index).filter(|part| part.start == chunk.start && !part.has_text)?;
            self.next_blank = index + 1;
            return Some(index);
        }
        self.outline.partition_point(|part| part.start <= chunk.start).checked_sub(1)
    }

    pub fn finish(self, into: &mut Sequence<(u32, Links)>) -> Result<()> {
        let Self { outline, first_chunks, features, mut edges, .. } = self;
        for (part, own) in outline.iter().zip(&first_chunks).filter_map(|(part, own)| Some((part, (*own)?))) {
            let layer = part.layer.iter().map(|layer| (layer, Link::Layer, Link::Members));
            let containers = part.containers.iter().map(|it| (it, Link::Containers, Link::Contents));
            for (other, there, back) in layer.chain(containers) {
                if let Some(other) = first_chunks.get(*other as usize).copied().flatten() {
                    edges.extend([(own, there, other), (other, back, own)]);
                }
            }
        }
        for_each_nearest(features, |seq, other| edges.push((seq, Link::Near, other)));
        edges.sort_by_key(|(seq, ..)| *seq);
        for own in edges.chunk_by(|a, b| a.0 == b.0) {
            let mut links = Links::new();
            own.iter().for_each(|&(_, link, other)| links.entry(link).or_default().push(other));
            into.push(&(own[0].0, links))?;
        }
        Ok(())
    }
}
