//! Reads chunks and their links.

use std::ops::Range;

use rusqlite::{Connection, OptionalExtension, Row};

use super::failure::Attempt;
use crate::item::{Chunk, ChunkId, StoredChunk};
use crate::links::Links;
use semiont_store::checksum::Checksum;

const COLUMNS: &str = "row, text, start_offset, end_offset, location";

/// The rows of one item's chunks.
struct Run {
    id: Checksum,
    first: i64,
    count: u32,
    has_vectors: bool,
}

impl Run {
    fn of(db: &Connection, id: Checksum) -> Attempt<Option<Self>> {
        let mut statement = db.prepare_cached(
            "SELECT row, chunk_count, EXISTS (SELECT 1 FROM embeddings WHERE item = row) FROM items WHERE id = ?",
        )?;
        let run_of =
            |row: &Row<'_>| Ok(Self { id, first: row.get(0)?, count: row.get(1)?, has_vectors: row.get(2)? });
        Ok(statement.query_row([id.to_string()], run_of).optional()?)
    }

    fn chunk_of(&self, row: &Row<'_>) -> Attempt<StoredChunk> {
        let seq = (row.get::<_, i64>(0)? - self.first) as u32;
        let location = serde_json::from_str(&row.get::<_, String>(4)?)?;
        let chunk = Chunk { text: row.get(1)?, start: row.get(2)?, end: row.get(3)?, location };
        let embedded = self.has_vectors && !chunk.text.is_empty();
        Ok(StoredChunk { id: ChunkId { item: self.id, seq }, seq, chunk, embedded })
    }
}

pub fn within(db: &Connection, id: Checksum, seqs: Range<u32>) -> Attempt<Vec<StoredChunk>> {
    let Some(run) = Run::of(db, id)? else { return Ok(Vec::new()) };
    let rows = [seqs.start, seqs.end.min(run.count)].map(|seq| run.first + i64::from(seq));
    db.prepare_cached(&format!("SELECT {COLUMNS} FROM chunks WHERE row >= ? AND row < ?"))?
        .query_and_then(rows, |row| run.chunk_of(row))?
        .collect()
}

pub fn linked(db: &Connection, id: Checksum, seqs: &[u32]) -> Attempt<Vec<(StoredChunk, Links)>> {
    let Some(run) = Run::of(db, id)? else { return Ok(Vec::new()) };
    let mut statement = db.prepare_cached(&format!(
        "SELECT {COLUMNS}, ifnull(links, '{{}}') FROM chunks LEFT JOIN links USING (row) WHERE row = ?"
    ))?;
    let mut found = Vec::new();
    for &seq in seqs.iter().filter(|seq| **seq < run.count) {
        if let Some(row) = statement.query([run.first + i64::from(seq)])?.next()? {
            found.push((run.chunk_of(row)?, serde_json::from_str(&row.get::<_, String>(5)?)?));
        }
    }
    Ok(found)
}
