//! Reads back all that was committed with an item.

use std::path::Path;

use rusqlite::Connection;

use super::failure::Attempt;
use super::{items, spaces};
use crate::item::{Chunk, Contents, Item};
use crate::place::BoundingBox;
use crate::sequence::Sequence;
use crate::space::{ChunkVector, Space, Vector, Vectors};
use semiont_store::checksum::Checksum;

pub fn export(db: &Connection, id: Checksum, folder: &Path) -> Attempt<Option<(Item, Contents)>> {
    let Some((first, item)) = items::find(db, id)? else { return Ok(None) };
    let mut contents = Contents::new(folder);
    let mut statement = db.prepare_cached(
        "SELECT row - ?1, text, start_offset, end_offset, location, links \
         FROM chunks LEFT JOIN links USING (row) WHERE row >= ?1 AND row < ?1 + ?2 ORDER BY row",
    )?;
    let mut rows = statement.query((first, item.chunk_count))?;
    while let Some(row) = rows.next()? {
        let location = serde_json::from_str(&row.get::<_, String>(4)?)?;
        contents.chunks.push(&Chunk { text: row.get(1)?, start: row.get(2)?, end: row.get(3)?, location })?;
        if let Some(links) = row.get::<_, Option<String>>(5)? {
            contents.links.push(&(row.get(0)?, serde_json::from_str(&links)?))?;
        }
    }
    let parts: Vec<_> = db
        .prepare_cached("SELECT west, south, east, north FROM places WHERE item = ? AND seq IS NULL")?
        .query_map([first], |row| Ok([row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?]))?
        .collect::<Result<_, _>>()?;
    contents.bbox = BoundingBox::of_parts(parts);
    contents.vectors = vectors(db, first, folder)?;
    Ok(Some((item, contents)))
}

fn vectors(db: &Connection, item: i64, folder: &Path) -> Attempt<Vec<Vectors>> {
    let mut runs = db.prepare_cached(
        "SELECT name, identity, first_vector, run_length FROM embeddings JOIN spaces ON id = space \
         WHERE item = ? ORDER BY id",
    )?;
    let mut in_run = db.prepare_cached(
        "SELECT row - ?1, vector FROM vectors WHERE row >= ?1 AND row < ?1 + ?2 ORDER BY row",
    )?;
    let vectors_of = |run: &rusqlite::Row<'_>| {
        let mut each = Sequence::new(folder);
        let mut rows = in_run.query([run.get::<_, i64>(2)?, run.get(3)?])?;
        while let Some(row) = rows.next()? {
            let vector = Vector::stored(spaces::floats(&row.get::<_, Vec<u8>>(1)?).collect());
            each.push(&ChunkVector { seq: row.get(0)?, vector })?;
        }
        Ok(Vectors { space: Space::stored(run.get(0)?, run.get(1)?), each })
    };
    runs.query_and_then([item], vectors_of)?.collect()
}
