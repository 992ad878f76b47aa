//! One search, on one state of the catalog: score each half, rank, and fetch the passages.

use std::collections::{BTreeMap, HashMap};

use tokio_postgres::Row;

use super::by_vector::Nearness;
use super::by_words::WordScores;
use super::columns::Columns;
use super::conditions::Conditions;
use super::connection::Connection;
use super::failure::{Attempt, damaged};
use super::spaces::StoredSpace;
use super::{chunks, spaces};
use crate::item::{ChunkId, StoredChunk};
use crate::ranking::{self, Candidate};
use crate::search::{Hit, Query};
use crate::space::Space;

/// A chunk, by its item's row.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Spot {
    pub item: i64,
    pub seq: u32,
}

impl Spot {
    pub fn of(row: &Row) -> Attempt<Self> {
        Ok(Self { item: row.number("item")?, seq: row.number("seq")? })
    }

    /// SQL for a table of them, named `chunk`. Their `place` counts from 1.
    pub fn table(values: &mut Conditions, spots: impl Iterator<Item = Self>) -> String {
        let (items, seqs): (Vec<_>, Vec<_>) = spots.map(|spot| (spot.item, i64::from(spot.seq))).unzip();
        let (items, seqs) = (values.bind(items), values.bind(seqs));
        format!("unnest({items}::bigint[], {seqs}::bigint[]) WITH ORDINALITY AS chunk (item, seq, place)")
    }
}

/// A chunk that one half of the search brings.
pub struct Found {
    pub spot: Spot,
    pub id: ChunkId,
    pub score: f32,
}

impl Found {
    pub fn of(row: &Row, score: f32) -> Attempt<Self> {
        let spot = Spot::of(row)?;
        Ok(Self { spot, id: ChunkId { item: row.checksum("id")?, seq: spot.seq }, score })
    }
}

pub fn keep_best(found: &mut Vec<Found>, count: usize) {
    found.sort_unstable_by(|a, b| b.score.total_cmp(&a.score).then(a.id.cmp(&b.id)));
    found.truncate(count);
}

pub fn search(db: &Connection, query: &Query<'_>) -> Attempt<Vec<Hit>> {
    let (nearness, depth) = (nearness(db, query)?, ranking::depth(query));
    let words = query.text.map(|text| WordScores::of(db, text)).transpose()?;
    let by_words = words.as_ref().map_or(Ok(Vec::new()), |words| words.best(db, query.filters, depth))?;
    let (mut by_vector, mut cosines) = (Vec::new(), HashMap::new());
    if let Some(nearness) = nearness {
        by_vector = nearness.best(query.filters, depth)?;
        cosines.extend(by_vector.iter().map(|found| (found.spot, found.score)));
        if !by_words.is_empty() {
            cosines.extend(nearness.cosines(by_words.iter().map(|found| found.spot))?);
        }
    }
    let spots: BTreeMap<_, _> =
        by_words.iter().chain(&by_vector).map(|found| (found.id, found.spot)).collect();
    let candidates = spots.iter().map(|(&id, spot)| {
        let bm25 = words.as_ref().map(|words| words.scores.get(spot).copied().unwrap_or_default());
        Candidate { id, bm25, cosine: cosines.get(spot).copied() }
    });
    let ranked =
        ranking::rank(query, candidates.collect(), words.as_ref().map_or(0.0, |words| words.ceiling));
    let passages = passages(db, ranked.iter().map(|(_, candidate)| spots[&candidate.id]), query.expand)?;

    let hit = |((score, Candidate { id, bm25, cosine }), passage): (_, Passage)| {
        let Passage { filename, mut chunks } = passage;
        let own =
            chunks.iter().position(|chunk| chunk.id == id).ok_or_else(|| damaged("a chunk is missing"))?;
        let (chunk, context) = (chunks.remove(own).chunk, (query.expand > 0).then_some(chunks));
        Ok(Hit {
            chunk_id: id,
            content_id: id.item,
            score,
            cosine,
            bm25,
            chunk,
            seq: id.seq,
            filename,
            context,
        })
    };
    ranked.into_iter().zip(passages).map(hit).collect()
}

fn nearness<'a>(db: &'a Connection, query: &'a Query<'_>) -> Attempt<Option<Nearness<'a>>> {
    let Some((space, vector)) = &query.vector else { return Ok(None) };
    if let Space::Model(model) = space {
        spaces::models(db)?.admit_to_search(model)?;
    }
    let Some(StoredSpace { id, dimension: Some(dimension) }) = spaces::find(db, space)? else {
        return Ok(None);
    };
    space.require_dimension(dimension as usize, vector.values().len())?;
    Ok(Some(Nearness { db, space: id, query: vector.values() }))
}

/// A hit's chunk, among those around it.
#[derive(Default)]
struct Passage {
    filename: Option<String>,
    chunks: Vec<StoredChunk>,
}

fn passages(db: &Connection, spots: impl ExactSizeIterator<Item = Spot>, hops: u32) -> Attempt<Vec<Passage>> {
    let mut passages: Vec<_> = (0..spots.len()).map(|_| Passage::default()).collect();
    let mut values = Conditions::default();
    let hits = Spot::table(&mut values, spots);
    let reach = format!("{}::bigint * has_graph::integer", values.bind(i64::from(hops)));
    // `OFFSET 0` makes it one lookup for each hit, whatever the planner believes of the table.
    let sql = format!(
        "SELECT place, filename, {} FROM {hits} JOIN items ON row = item, LATERAL (SELECT * FROM chunks \
         WHERE item = chunk.item AND seq BETWEEN chunk.seq - {reach} AND chunk.seq + {reach} OFFSET 0) AS chunks \
         ORDER BY chunks.seq",
        chunks::COLUMNS
    );
    db.each(&sql, &values.values(), |row| {
        let passage = &mut passages[row.number::<usize>("place")? - 1];
        passage.filename = row.words("filename")?;
        passage.chunks.push(chunks::chunk_of(row)?);
        Ok(())
    })?;
    Ok(passages)
}
