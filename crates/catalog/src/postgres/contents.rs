//! Writes and removes what was read from an item.

use tokio_postgres::types::Type;

use super::connection::Connection;
use super::failure::Attempt;
use super::items::{self, Entry};
use super::postings::{self, Words};
use super::spaces;
use crate::item::{Chunk, Contents, Item};
use crate::labels::Labels;
use crate::place::BoundingBox;
use semiont_disk::error::{Error, INTERNAL};

/// Saves the item too. `before` are the labels that its row had.
pub fn add(
    db: &Connection,
    row: i64,
    item: Item,
    before: &Labels,
    (contents, words): (&Contents, &Words),
) -> Attempt<()> {
    if item.chunk_count as usize != contents.chunks.len() {
        return Err(Error::new(INTERNAL, "An item miscounts its chunks").into());
    }
    let has_places = add_chunks(db, row, contents)?;
    if has_places || contents.bbox.is_some() {
        add_places(db, row, contents, has_places)?;
    }
    if !contents.links.is_empty() {
        add_links(db, row, contents)?;
    }
    let counts = postings::add(db, row, words)?;
    contents.vectors.iter().try_for_each(|vectors| spaces::add_vectors(db, row, vectors))?;
    items::save(db, &Entry { row, item, counts }, before)
}

/// Returns whether any of them has a place.
fn add_chunks(db: &Connection, row: i64, contents: &Contents) -> Attempt<bool> {
    let types = [Type::INT8, Type::INT8, Type::INT8, Type::INT8, Type::TEXT, Type::BYTEA];
    let (mut rows, mut has_places) = (db.copy("chunks", &types)?, false);
    for (seq, chunk) in (0_i64..).zip(contents.chunks.read()?) {
        let Chunk { text, start, end, location } = chunk?;
        let json = serde_json::to_string(&location)?;
        rows.add(&[&row, &seq, &i64::from(start), &i64::from(end), &json, &text.as_bytes()])?;
        has_places |= location.bbox.is_some();
    }
    rows.finish().map(|_| has_places)
}

fn add_places(db: &Connection, row: i64, contents: &Contents, are_of_chunks: bool) -> Attempt<i64> {
    let types = [Type::INT8, Type::INT8, Type::FLOAT8, Type::FLOAT8, Type::FLOAT8, Type::FLOAT8];
    let mut rows = db.copy("places", &types)?;
    let mut add = |seq: Option<i64>, bbox: Option<BoundingBox>| {
        let mut parts = bbox.into_iter().flat_map(BoundingBox::parts);
        parts.try_for_each(|[west, south, east, north]| rows.add(&[&row, &seq, &west, &south, &east, &north]))
    };
    if are_of_chunks {
        (0..)
            .zip(contents.chunks.read()?)
            .try_for_each(|(seq, chunk)| add(Some(seq), chunk?.location.bbox))?;
    } else {
        add(None, contents.bbox)?;
    }
    rows.finish()
}

fn add_links(db: &Connection, row: i64, contents: &Contents) -> Attempt<i64> {
    let mut rows = db.copy("links", &[Type::INT8, Type::INT8, Type::TEXT])?;
    for next in contents.links.read()? {
        let (seq, links) = next?;
        rows.add(&[&row, &i64::from(seq), &serde_json::to_string(&links)?])?;
    }
    rows.finish()
}

/// Leaves the item's own row.
pub fn remove(db: &Connection, entry: &Entry) -> Attempt<()> {
    let sql = "WITH a AS (DELETE FROM links WHERE item = $1), b AS (DELETE FROM places WHERE item = $1) \
               DELETE FROM chunks WHERE item = $1";
    db.execute(sql, &[&entry.row])?;
    postings::remove(db, entry.row, entry.counts)?;
    spaces::remove_vectors(db, entry.row)
}
