//! Reads chunks and their links.

use std::ops::Range;

use tokio_postgres::Row;

use super::columns::Columns;
use super::connection::Connection;
use super::failure::Attempt;
use crate::item::{Chunk, ChunkId, StoredChunk};
use crate::links::Links;
use semiont_store::checksum::Checksum;

/// What `chunk_of` reads, from chunks that are joined to their items.
pub const COLUMNS: &str = "items.id, chunks.seq, text, start_offset, end_offset, location, \
    EXISTS (SELECT FROM embeddings WHERE item = items.row) AS has_vectors";

pub fn chunk_of(row: &Row) -> Attempt<StoredChunk> {
    let id = ChunkId { item: row.checksum("id")?, seq: row.number("seq")? };
    let chunk = Chunk {
        text: row.words("text")?.unwrap_or_default(),
        start: row.number("start_offset")?,
        end: row.number("end_offset")?,
        location: row.json("location")?,
    };
    let embedded = row.try_get("has_vectors")? && !chunk.text.is_empty();
    Ok(StoredChunk { id, seq: id.seq, chunk, embedded })
}

pub fn within(db: &Connection, id: Checksum, seqs: &Range<u32>) -> Attempt<Vec<StoredChunk>> {
    let sql = format!(
        "SELECT {COLUMNS} FROM items JOIN chunks ON item = row WHERE id = $1 AND seq >= $2 AND seq < $3 ORDER BY seq"
    );
    db.all(&sql, &[&id.to_string(), &i64::from(seqs.start), &i64::from(seqs.end)], chunk_of)
}

pub fn linked(db: &Connection, id: Checksum, seqs: &[u32]) -> Attempt<Vec<(StoredChunk, Links)>> {
    let sql = format!(
        "SELECT {COLUMNS}, coalesce(links.links, '{{}}') AS links \
         FROM unnest($2::bigint[]) WITH ORDINALITY AS wanted (seq, place) JOIN chunks USING (seq) \
         JOIN items ON item = row LEFT JOIN links USING (item, seq) WHERE id = $1 ORDER BY place"
    );
    let seqs: Vec<_> = seqs.iter().copied().map(i64::from).collect();
    db.all(&sql, &[&id.to_string(), &seqs], |row| Ok((chunk_of(row)?, row.json("links")?)))
}
