//! The index of words: which chunks have a word, and how often. PostgreSQL's own text search keeps
//! too little for BM25, and would cut other words than SQLite's catalog has.

use std::collections::HashMap;

use tokio_postgres::types::Type;

use super::connection::Connection;
use super::failure::Attempt;
use crate::sequence::Sequence;

/// Bounds the memory that an item takes on its way in.
const CHUNKS_IN_ROW: u32 = 1024;

/// What `words::of_chunks` gives.
pub type Words = Sequence<(u32, String)>;

/// Of one item.
#[derive(Clone, Copy, Default)]
pub struct WordCounts {
    pub words: i64,
    /// Those that have any.
    pub chunks: i64,
    pub rows: i64,
}

pub struct Occurrence {
    pub seq: u32,
    pub count: u32,
    pub chunk_length: u32,
}

pub fn occurrences(bytes: &[u8]) -> impl Iterator<Item = Occurrence> {
    bytes.as_chunks().0.as_chunks().0.iter().map(|numbers: &[[u8; 4]; 3]| {
        let [seq, count, chunk_length] = numbers.map(u32::from_le_bytes);
        Occurrence { seq, count, chunk_length }
    })
}

pub fn add(db: &Connection, item: i64, words: &Words) -> Attempt<WordCounts> {
    let mut counts = WordCounts::default();
    for next in words.read()? {
        let (length, _) = next?;
        (counts.words, counts.chunks) =
            (counts.words + i64::from(length), counts.chunks + i64::from(length > 0));
    }
    if counts.words == 0 {
        return Ok(counts);
    }
    let mut rows = db.copy("words", &[Type::TEXT, Type::INT8, Type::INT8, Type::BYTEA])?;
    let mut held = HashMap::<String, Vec<u8>>::new();
    for (seq, next) in (0_u32..).zip(words.read()?) {
        let (length, joined) = next?;
        let mut sorted: Vec<_> = joined.split_terminator(' ').collect();
        sorted.sort_unstable();
        for same in sorted.chunk_by(PartialEq::eq) {
            let numbers = [seq, same.len() as u32, length].map(u32::to_le_bytes);
            held.entry(same[0].to_owned()).or_default().extend(numbers.as_flattened());
        }
        if (seq + 1) % CHUNKS_IN_ROW == 0 || seq as usize + 1 == words.len() {
            held.drain().try_for_each(|(word, found)| rows.add(&[&word, &item, &counts.words, &found]))?;
        }
    }
    counts.rows = rows.finish()?;
    change_totals(db, 1, counts).map(|()| counts)
}

pub fn remove(db: &Connection, item: i64, counts: WordCounts) -> Attempt<()> {
    db.execute("DELETE FROM words WHERE item = $1", &[&item])?;
    if counts.words == 0 { Ok(()) } else { change_totals(db, -1, counts) }
}

fn change_totals(db: &Connection, sign: i64, counts: WordCounts) -> Attempt<()> {
    let sql = "WITH changed AS (UPDATE totals SET items = items + $1, chunks = chunks + $2, words = words + $3 \
               WHERE slot = (SELECT slot FROM totals LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING slot) \
               INSERT INTO totals SELECT $1, $2, $3 WHERE NOT EXISTS (SELECT FROM changed)";
    db.execute(sql, &[&sign, &(sign * counts.chunks), &(sign * counts.words)]).map(drop)
}
