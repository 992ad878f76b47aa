//! Reads items.

use std::time::{Duration, UNIX_EPOCH};

use rusqlite::{Connection, Row, params_from_iter};

use super::conditions::Conditions;
use super::failure::{Attempt, damaged};
use crate::filters::Filters;
use crate::item::{Blob, Item};
use semiont_store::checksum::Checksum;
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;

pub fn checksum(row: &Row<'_>, column: &str) -> Attempt<Checksum> {
    let text = row.get_ref(column)?.as_str().ok();
    text.and_then(Checksum::parse).ok_or_else(|| damaged("an item's checksum is not one"))
}

fn item_of(row: &Row<'_>) -> Attempt<Item> {
    let size = |column| row.get::<_, i64>(column).map(i64::unsigned_abs);
    let text = |column| row.get::<_, String>(column);
    let blob = match row.get::<_, Option<String>>("blob_type")? {
        None => None,
        Some(media_type) => Some(Blob {
            key: Key {
                checksum: checksum(row, "blob_checksum")?,
                media_type: MediaType::parse(&media_type)?,
            },
            byte_size: size("blob_size")?,
        }),
    };
    Ok(Item {
        id: checksum(row, "id")?,
        media_type: text("media_type")?,
        category: text("category")?,
        filename: row.get("filename")?,
        byte_size: size("byte_size")?,
        created: UNIX_EPOCH + Duration::from_millis(size("created")?),
        chunk_count: row.get("chunk_count")?,
        extracted_metadata: serde_json::from_str(&text("extracted_metadata")?)?,
        labels: serde_json::from_str(&text("labels")?)?,
        warnings: serde_json::from_str(&text("warnings")?)?,
        blob,
        has_graph: row.get("has_graph")?,
        recipe: text("recipe")?,
        is_alone: row.get("is_alone")?,
        unpacking: row
            .get::<_, Option<String>>("unpacking")?
            .map(|it| serde_json::from_str(&it))
            .transpose()?,
    })
}

/// The item and its row.
pub fn find(db: &Connection, id: Checksum) -> Attempt<Option<(i64, Item)>> {
    let mut statement = db.prepare_cached("SELECT * FROM items WHERE id = ?")?;
    let mut rows = statement.query([id.to_string()])?;
    rows.next()?.map(|row| Ok((row.get("row")?, item_of(row)?))).transpose()
}

pub fn names_blob(db: &Connection, key: &Key) -> Attempt<bool> {
    let mut statement = db.prepare_cached("SELECT 1 FROM items WHERE blob_checksum = ? AND blob_type = ?")?;
    Ok(statement.exists([&key.checksum.to_string(), key.media_type.as_str()])?)
}

pub fn list(db: &Connection, filters: &Filters, after: Option<Checksum>, limit: usize) -> Attempt<Vec<Item>> {
    let mut conditions = Conditions::of(filters)?;
    if let Some(place) = filters.bbox.map(Conditions::of_place) {
        let has_place = format!("EXISTS (SELECT 1 FROM places WHERE item = row AND {})", place.sql());
        conditions.add(&has_place, place.values);
    }
    conditions.add("id > ?", [after.map(|id| id.to_string()).unwrap_or_default().into()]);
    let sql = format!("SELECT * FROM items WHERE {} ORDER BY id LIMIT {limit}", conditions.sql());
    db.prepare_cached(&sql)?.query_and_then(params_from_iter(conditions.values), item_of)?.collect()
}

/// What a hit says of its item.
pub struct Origin {
    pub filename: Option<String>,
    pub has_graph: bool,
}

pub fn origin(db: &Connection, id: Checksum) -> Attempt<Origin> {
    let mut statement = db.prepare_cached("SELECT filename, has_graph FROM items WHERE id = ?")?;
    Ok(statement
        .query_row([id.to_string()], |row| Ok(Origin { filename: row.get(0)?, has_graph: row.get(1)? }))?)
}
