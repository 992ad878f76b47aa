//! Writes and removes an item with everything that belongs to it.

use std::time::UNIX_EPOCH;

use rusqlite::{Connection, params};

use super::failure::Attempt;
use super::{counters, items, spaces};
use crate::item::{Blob, Chunk, Contents, Item};
use crate::labels::Labels;
use crate::place::BoundingBox;
use crate::sequence::Sequence;
use semiont_disk::error::{Error, INTERNAL};
use semiont_store::checksum::Checksum;

/// What `words::of_chunks` gives.
type Words = Sequence<(u32, String)>;

pub fn add(db: &Connection, item: &Item, contents: &Contents, words: &Words) -> Attempt<()> {
    if item.chunk_count as usize != contents.chunks.len() {
        return Err(Error::new(INTERNAL, "An item miscounts its chunks").into());
    }
    let row = counters::take_rows(db, contents.chunks.len())?;
    let word_counts = add_chunks(db, row, contents, words)?;
    db.prepare_cached(
        "INSERT INTO items VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL, NULL, ?, ?, '{}', ?, 1, NULL)",
    )?
    .execute(params![
        row,
        item.id.to_string(),
        item.chunk_count,
        word_counts,
        item.media_type,
        item.category,
        item.filename,
        item.byte_size as i64,
        item.created.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i64,
        item.has_graph,
        item.recipe,
        serde_json::to_string(&item.warnings)?,
        serde_json::to_string(&item.extracted_metadata)?,
    ])?;
    item.blob.as_ref().map_or(Ok(()), |blob| set_blob(db, row, blob))?;
    set_labels(db, row, &Labels::default(), &item.labels)?;
    set_standing(db, item)?;

    let mut add_links = db.prepare_cached("INSERT INTO links VALUES (?, ?)")?;
    for next in contents.links.read()? {
        let (seq, links) = next?;
        add_links.execute(params![row + i64::from(seq), serde_json::to_string(&links)?])?;
    }
    contents.vectors.iter().try_for_each(|vectors| spaces::add_vectors(db, row, item.chunk_count, vectors))
}

/// Returns the item's `word_counts`.
fn add_chunks(db: &Connection, row: i64, contents: &Contents, words: &Words) -> Attempt<Vec<u8>> {
    let mut add_chunk = db.prepare_cached("INSERT INTO chunks VALUES (?, ?, ?, ?, ?)")?;
    let mut add_words = db.prepare_cached("INSERT INTO words (rowid, text) VALUES (?, ?)")?;
    let (mut word_counts, mut has_place) = (Vec::new(), false);
    for ((seq, chunk), words) in (0..).zip(contents.chunks.read()?).zip(words.read()?) {
        let (Chunk { text, start, end, location }, (word_count, words)) = (chunk?, words?);
        add_chunk.execute(params![row + seq, start, end, serde_json::to_string(&location)?, text])?;
        if !text.is_empty() {
            add_words.execute(params![row + seq, words])?;
        }
        word_counts.extend(word_count.to_le_bytes());
        add_place(db, row, Some(seq), location.bbox)?;
        has_place |= location.bbox.is_some();
    }
    add_place(db, row, None, contents.bbox.filter(|_| !has_place))?;
    Ok(word_counts)
}

fn add_place(db: &Connection, item: i64, seq: Option<i64>, bbox: Option<BoundingBox>) -> Attempt<()> {
    for [west, south, east, north] in bbox.into_iter().flat_map(BoundingBox::parts) {
        db.prepare_cached("INSERT INTO places VALUES (?, ?, ?, ?, ?, ?)")?
            .execute(params![item, seq, west, south, east, north])?;
    }
    Ok(())
}

pub fn set_blob(db: &Connection, row: i64, Blob { key, byte_size }: &Blob) -> Attempt<()> {
    db.prepare_cached("UPDATE items SET blob_checksum = ?, blob_type = ?, blob_size = ? WHERE row = ?")?
        .execute(params![key.checksum.to_string(), key.media_type.as_str(), *byte_size as i64, row])?;
    Ok(())
}

/// Of what `change` does, the labels, `is_alone` and `unpacking` are written.
pub fn amend(db: &Connection, id: Checksum, change: &dyn Fn(&mut Item)) -> Attempt<Option<Item>> {
    let Some((row, mut item)) = items::find(db, id)? else { return Ok(None) };
    let before = item.labels.clone();
    change(&mut item);
    set_labels(db, row, &before, &item.labels)?;
    set_standing(db, &item)?;
    Ok(Some(item))
}

fn set_standing(db: &Connection, item: &Item) -> Attempt<()> {
    let unpacking = item.unpacking.as_ref().map(serde_json::to_string).transpose()?;
    db.prepare_cached(
        "UPDATE items SET is_alone = ?1, unpacking = ?2 WHERE id = ?3 AND (is_alone, unpacking) IS NOT (?1, ?2)",
    )?
    .execute(params![item.is_alone, unpacking, item.id.to_string()])?;
    Ok(())
}

fn set_labels(db: &Connection, row: i64, before: &Labels, after: &Labels) -> Attempt<()> {
    let (old, new) = (before.digests(), after.digests());
    for digest in old.difference(&new) {
        db.prepare_cached("DELETE FROM labels WHERE digest = ? AND item = ?")?
            .execute(params![digest.as_bytes(), row])?;
    }
    for digest in new.difference(&old) {
        db.prepare_cached("INSERT INTO labels VALUES (?, ?)")?.execute(params![digest.as_bytes(), row])?;
    }
    db.prepare_cached("UPDATE items SET labels = ?1 WHERE row = ?2 AND labels != ?1")?
        .execute(params![serde_json::to_string(after)?, row])?;
    Ok(())
}

/// Removes the item, and returns it.
pub fn take(db: &Connection, id: Checksum) -> Attempt<Option<Item>> {
    let Some((row, item)) = items::find(db, id)? else { return Ok(None) };
    set_labels(db, row, &item.labels, &Labels::default())?;
    let chunk_rows = [row, row + i64::from(item.chunk_count)];
    let mut with_text =
        db.prepare_cached("SELECT row FROM chunks WHERE row >= ? AND row < ? AND text != ''")?;
    let mut remove_words = db.prepare_cached("DELETE FROM words WHERE rowid = ?")?;
    for chunk in with_text.query_map(chunk_rows, |row| row.get::<_, i64>(0))? {
        remove_words.execute([chunk?])?;
    }
    db.prepare_cached("DELETE FROM chunks WHERE row >= ? AND row < ?")?.execute(chunk_rows)?;
    db.prepare_cached("DELETE FROM links WHERE row >= ? AND row < ?")?.execute(chunk_rows)?;
    spaces::remove_vectors(db, "item", row)?;
    db.prepare_cached("DELETE FROM places WHERE item = ?")?.execute([row])?;
    db.prepare_cached("DELETE FROM items WHERE row = ?")?.execute([row])?;
    counters::note_removal(db, row)?;
    Ok(Some(item))
}
