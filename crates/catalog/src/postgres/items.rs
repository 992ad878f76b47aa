//! The rows of `items`, with their labels. Whoever changes an item, or anything of it, locks its row.

use std::collections::BTreeSet;
use std::time::{Duration, UNIX_EPOCH};

use tokio_postgres::Row;

use super::columns::Columns;
use super::conditions::Conditions;
use super::connection::Connection;
use super::failure::Attempt;
use super::postings::WordCounts;
use crate::filters::Filters;
use crate::item::Item;
use crate::labels::Labels;
use semiont_store::checksum::Checksum;

const COLUMNS: &str = "media_type, category, filename, byte_size, created, chunk_count, has_graph, \
    blob_checksum, blob_type, blob_size, recipe, warnings, labels, extracted_metadata, is_alone, unpacking, \
    word_count, chunks_with_words, word_rows";

/// An item as the table holds it.
pub struct Entry {
    pub row: i64,
    pub item: Item,
    pub counts: WordCounts,
}

fn entry_of(row: &Row) -> Attempt<Entry> {
    let item = Item {
        id: row.checksum("id")?,
        media_type: row.try_get("media_type")?,
        category: row.try_get("category")?,
        filename: row.words("filename")?,
        byte_size: row.number("byte_size")?,
        created: row.try_get("created")?,
        chunk_count: row.number("chunk_count")?,
        extracted_metadata: row.json("extracted_metadata")?,
        labels: row.json("labels")?,
        warnings: row.json("warnings")?,
        blob: row.blob()?,
        has_graph: row.try_get("has_graph")?,
        recipe: row.try_get("recipe")?,
        is_alone: row.try_get("is_alone")?,
        unpacking: row.json("unpacking")?,
    };
    let counts = WordCounts {
        words: row.number("word_count")?,
        chunks: row.number("chunks_with_words")?,
        rows: row.number("word_rows")?,
    };
    Ok(Entry { row: row.number("row")?, item, counts })
}

pub fn find(db: &Connection, id: Checksum) -> Attempt<Option<Entry>> {
    db.one("SELECT * FROM items WHERE id = $1", &[&id.to_string()], entry_of)
}

pub fn lock(db: &Connection, id: Checksum) -> Attempt<Option<Entry>> {
    db.one("SELECT * FROM items WHERE id = $1 FOR UPDATE", &[&id.to_string()], entry_of)
}

/// Gives the row for a new item, or `None` if one has this id. Others who bring the same id wait.
pub fn reserve(db: &Connection, id: Checksum) -> Attempt<Option<i64>> {
    let halves = id.as_bytes().as_chunks().0;
    let [high, low] = [halves[0], halves[1]].map(i32::from_le_bytes);
    db.execute("SELECT pg_advisory_xact_lock($1, $2)", &[&high, &low])?;
    let sql = "SELECT nextval('item_rows') AS row WHERE NOT EXISTS (SELECT FROM items WHERE id = $1)";
    db.one(sql, &[&id.to_string()], |row| row.number("row"))
}

pub fn list(db: &Connection, filters: &Filters, after: Option<Checksum>, limit: usize) -> Attempt<Vec<Item>> {
    let mut conditions = Conditions::on_items(filters);
    let after = conditions.bind(after.map(|id| id.to_string()).unwrap_or_default());
    let limit = conditions.bind(i64::try_from(limit).unwrap_or(i64::MAX));
    let sql =
        format!("SELECT * FROM items WHERE {} AND id > {after} ORDER BY id LIMIT {limit}", conditions.sql());
    db.all(&sql, &conditions.values(), |row| Ok(entry_of(row)?.item))
}

/// Adds or changes the row. `before` are the labels that it had.
pub fn save(db: &Connection, Entry { row, item, counts }: &Entry, before: &Labels) -> Attempt<()> {
    let values =
        (3..=COLUMNS.split(',').count() + 2).map(|at| format!("${at}")).collect::<Vec<_>>().join(", ");
    let sql = format!(
        "INSERT INTO items (row, id, {COLUMNS}) VALUES ($1, $2, {values}) \
         ON CONFLICT (row) DO UPDATE SET ({COLUMNS}) = ({values})"
    );
    // As on SQLite, so that a copy from one to the other changes nothing.
    let milliseconds = item.created.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as u64;
    let blob = item.blob.as_ref();
    db.execute(
        &sql,
        &[
            row,
            &item.id.to_string(),
            &item.media_type,
            &item.category,
            &item.filename.as_ref().map(String::as_bytes),
            &item.byte_size.cast_signed(),
            &(UNIX_EPOCH + Duration::from_millis(milliseconds)),
            &i64::from(item.chunk_count),
            &item.has_graph,
            &blob.map(|blob| blob.key.checksum.to_string()),
            &blob.map(|blob| blob.key.media_type.as_str()),
            &blob.map(|blob| blob.byte_size.cast_signed()),
            &item.recipe,
            &serde_json::to_string(&item.warnings)?,
            &serde_json::to_string(&item.labels)?,
            &serde_json::to_string(&item.extracted_metadata)?,
            &item.is_alone,
            &item.unpacking.as_ref().map(serde_json::to_string).transpose()?,
            &counts.words,
            &counts.chunks,
            &counts.rows,
        ],
    )?;
    change_labels(db, *row, before, &item.labels)
}

/// For an entry that is locked. `change` must leave what follows from the chunks alone.
pub fn amend(db: &Connection, mut entry: Entry, change: impl FnOnce(&mut Item)) -> Attempt<Item> {
    let before = entry.item.labels.clone();
    change(&mut entry.item);
    save(db, &entry, &before)?;
    Ok(entry.item)
}

pub fn delete(db: &Connection, entry: &Entry) -> Attempt<()> {
    db.execute("DELETE FROM items WHERE row = $1", &[&entry.row])?;
    change_labels(db, entry.row, &entry.item.labels, &Labels::default())
}

fn change_labels(db: &Connection, row: i64, before: &Labels, after: &Labels) -> Attempt<()> {
    let (old, new) = (before.digests(), after.digests());
    let only_in = |these: &BTreeSet<Checksum>, those| -> Vec<_> {
        these.difference(those).map(|digest| digest.as_bytes().to_vec()).collect()
    };
    if old != new {
        let sql = "WITH gone AS (DELETE FROM labels WHERE item = $1 AND digest = ANY ($2)) \
                   INSERT INTO labels SELECT unnest($3::bytea[]), $1";
        db.execute(sql, &[&row, &only_in(&old, &new), &only_in(&new, &old)])?;
    }
    Ok(())
}
