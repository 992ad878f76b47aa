//! One search, on one state of the catalog: filter, score each half, rank, and fetch the passages.

use std::borrow::Cow;
use std::collections::btree_map::{BTreeMap, Entry};

use parking_lot::RwLock;
use rusqlite::{Connection, params_from_iter};

use super::by_vector::Nearness;
use super::by_words::WordScores;
use super::cache::{self, Cache};
use super::conditions::Conditions;
use super::failure::{Attempt, damaged};
use super::{chunks, items, spaces};
use crate::filters::Filters;
use crate::graph;
use crate::item::ChunkId;
use crate::ranking::{self, Candidate};
use crate::search::{Hit, Query};
use crate::space::Space;

pub fn search(db: &Connection, cache: &RwLock<Cache>, query: &Query<'_>) -> Attempt<Vec<Hit>> {
    let (cache, stored_space) = cache::current(cache, db, query.vector.as_ref().map(|(space, _)| space))?;
    if let Some((Space::Model(model), _)) = &query.vector {
        spaces::models(db)?.admit_to_search(model)?;
    }
    let nearness = match (&query.vector, stored_space) {
        (Some((space, vector)), Some(stored)) => {
            let dimension = vector.values().len();
            space.require_dimension(stored.dimension.map_or(dimension, |it| it as usize), dimension)?;
            Some(Nearness { db, cache: &cache, space: stored.id, query: vector.values() })
        }
        _ => None,
    };
    let (allowed, depth) = (allowed_slots(db, &cache, query.filters)?, ranking::depth(query));
    let words = query.text.map(|text| WordScores::of(db, &cache, text)).transpose()?;

    let mut cosines = BTreeMap::new();
    if let Some(nearness) = &nearness {
        cosines
            .extend(nearness.best(&allowed, depth)?.into_iter().map(|(slot, cosine)| (slot, Some(cosine))));
    }
    for (slot, _) in words.iter().flat_map(|words| words.best(&cache, &allowed, depth)) {
        if let Entry::Vacant(entry) = cosines.entry(slot) {
            entry.insert(nearness.as_ref().map_or(Ok(None), |nearness| nearness.cosine(slot))?);
        }
    }
    let candidates = cosines.into_iter().map(|(slot, cosine)| {
        let bm25 = words.as_ref().map(|words| words.scores[slot as usize]);
        Candidate { id: cache.chunk_id(slot), bm25, cosine }
    });
    let ranked =
        ranking::rank(query, candidates.collect(), words.as_ref().map_or(0.0, |words| words.ceiling));
    drop(allowed);
    drop(cache);
    ranked.into_iter().map(|(score, candidate)| hit(db, score, candidate, query.expand)).collect()
}

fn allowed_slots<'a>(db: &Connection, cache: &'a Cache, filters: &Filters) -> Attempt<Cow<'a, [bool]>> {
    let mut conditions = Conditions::of(filters)?;
    if conditions.is_empty() && filters.bbox.is_none() {
        return Ok(Cow::Borrowed(&cache.is_live));
    }
    let mut source = "SELECT row, NULL FROM items";
    if let Some(place) = filters.bbox.map(Conditions::of_place) {
        source = "SELECT row, seq FROM items JOIN places ON item = row AND seq IS NOT NULL";
        conditions.add(&place.sql(), place.values);
    }
    let mut allowed = vec![false; cache.is_live.len()];
    let mut statement = db.prepare_cached(&format!("{source} WHERE {}", conditions.sql()))?;
    let mut rows = statement.query(params_from_iter(conditions.values))?;
    while let Some(row) = rows.next()? {
        let Some(item) = cache.item_at_row(row.get(0)?) else { continue };
        let own = &mut allowed[item.slots.start as usize..item.slots.end as usize];
        match row.get::<_, Option<u32>>(1)? {
            Some(seq) => *own.get_mut(seq as usize).ok_or_else(|| damaged("a place fits no chunk"))? = true,
            None => own.fill(true),
        }
    }
    Ok(Cow::Owned(allowed))
}

fn hit(db: &Connection, score: f32, Candidate { id, bm25, cosine }: Candidate, expand: u32) -> Attempt<Hit> {
    let ChunkId { item: content_id, seq } = id;
    let origin = items::origin(db, content_id)?;
    let mut chunks =
        chunks::within(db, content_id, graph::around(seq, if origin.has_graph { expand } else { 0 }))?;
    let index =
        chunks.iter().position(|chunk| chunk.seq == seq).ok_or_else(|| damaged("a chunk is missing"))?;
    let chunk = chunks.remove(index).chunk;
    let context = (expand > 0).then_some(chunks);
    Ok(Hit { chunk_id: id, content_id, score, cosine, bm25, chunk, seq, filename: origin.filename, context })
}
