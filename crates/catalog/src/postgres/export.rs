//! Reads back all that was committed with an item.

use std::path::Path;

use tokio_postgres::Row;

use super::columns::Columns;
use super::connection::Connection;
use super::failure::Attempt;
use super::items::{self, Entry};
use crate::item::{Chunk, Contents, Item};
use crate::links::Links;
use crate::place::BoundingBox;
use crate::sequence::Sequence;
use crate::space::{ChunkVector, Space, Vector, Vectors};
use semiont_store::checksum::Checksum;

pub fn export(db: &Connection, id: Checksum, folder: &Path) -> Attempt<Option<(Item, Contents)>> {
    let Some(Entry { row: item_row, item, .. }) = items::find(db, id)? else { return Ok(None) };
    let mut contents = Contents::new(folder);
    let sql = "SELECT * FROM chunks LEFT JOIN links USING (item, seq) WHERE item = $1 ORDER BY seq";
    db.each(sql, &[&item_row], |row| {
        contents.chunks.push(&Chunk {
            text: row.words("text")?.unwrap_or_default(),
            start: row.number("start_offset")?,
            end: row.number("end_offset")?,
            location: row.json("location")?,
        })?;
        if let Some(links) = row.json::<Option<Links>>("links")? {
            contents.links.push(&(row.number("seq")?, links))?;
        }
        Ok(())
    })?;
    let sql = "SELECT west, south, east, north FROM places WHERE item = $1 AND seq IS NULL";
    let part_of = |row: &Row| Ok([row.try_get(0)?, row.try_get(1)?, row.try_get(2)?, row.try_get(3)?]);
    contents.bbox = BoundingBox::of_parts(db.all(sql, &[&item_row], part_of)?);
    contents.vectors = vectors(db, item_row, folder)?;
    Ok(Some((item, contents)))
}

fn vectors(db: &Connection, item: i64, folder: &Path) -> Attempt<Vec<Vectors>> {
    let sql =
        "SELECT id, name, identity FROM embeddings JOIN spaces ON id = space WHERE item = $1 ORDER BY id";
    let space_of = |row: &Row| {
        let space = Space::stored(row.words("name")?.unwrap_or_default(), row.try_get("identity")?);
        Ok((row.try_get::<_, i32>("id")?, space))
    };
    let vectors_of = |(id, space)| {
        let mut each = Sequence::new(folder);
        let sql = format!("SELECT seq, vector::real[] FROM vectors_{id} WHERE item = $1 ORDER BY seq");
        db.each(&sql, &[&item], |row| {
            Ok(each.push(&ChunkVector { seq: row.number("seq")?, vector: Vector::stored(row.try_get(1)?) })?)
        })?;
        Ok(Vectors { space, each })
    };
    db.all(sql, &[&item], space_of)?.into_iter().map(vectors_of).collect()
}
