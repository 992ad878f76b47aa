//! Counts the catalog, and checks that its tables agree.

use std::collections::BTreeMap;

use rusqlite::{Connection, Row};

use super::failure::Attempt;
use super::{jobs, spaces};
use crate::contract::{DAMAGED, Flaw, Stats};
use crate::membership;
use semiont_store::checksum::Checksum;

/// What is wrong, and the query that finds it, with the item's id if there is an item.
const CHECKS: &[(&str, &str)] = &[
    (
        "Chunks of the item are missing",
        "SELECT id FROM items WHERE chunk_count != \
         (SELECT count(*) FROM chunks WHERE chunks.row >= items.row AND chunks.row < items.row + chunk_count)",
    ),
    (
        "Words of the item are missing",
        "SELECT id FROM items WHERE length(word_counts) != 4 * chunk_count OR EXISTS (SELECT 1 FROM chunks \
         WHERE chunks.row >= items.row AND chunks.row < items.row + chunk_count AND text != '' \
         AND chunks.row NOT IN (SELECT id FROM words_docsize))",
    ),
    (
        "Vectors of the item are missing",
        "SELECT items.id FROM items JOIN embeddings ON item = items.row LEFT JOIN spaces ON spaces.id = space \
         WHERE count != (SELECT count(*) FROM vectors WHERE vectors.row >= first_vector \
         AND vectors.row < first_vector + run_length AND length(vector) = 4 * dimension)",
    ),
    (
        "There are chunks, words or links that belong to no item",
        "SELECT NULL WHERE (SELECT count(*) FROM chunks) > (SELECT total(chunk_count) FROM items) OR EXISTS \
         (SELECT 1 FROM (SELECT id FROM words_docsize UNION ALL SELECT row FROM links) \
         WHERE id NOT IN (SELECT row FROM chunks))",
    ),
    (
        "There are vectors that belong to no item",
        "SELECT NULL WHERE (SELECT count(*) FROM vectors) > \
         (SELECT total(count) FROM embeddings JOIN items ON item = row)",
    ),
    (
        "There are tags, metadata or places that belong to no item",
        "SELECT NULL FROM (SELECT item FROM labels UNION SELECT item FROM places EXCEPT SELECT row FROM items) \
         LIMIT 1",
    ),
];

pub fn check(db: &Connection) -> Attempt<Vec<Flaw>> {
    let lines = |sql: &str| -> Attempt<Vec<Option<String>>> {
        Ok(db.prepare(sql)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
    };
    // FTS5's check trusts what this connection remembers of the index, and only a query refreshes that.
    lines("SELECT NULL FROM words LIMIT 1")?;
    let broken_pages = lines("PRAGMA integrity_check")?.into_iter().flatten().filter(|line| line != "ok");
    let mut flaws: Vec<_> = broken_pages.map(|message| Flaw { id: None, code: DAMAGED, message }).collect();
    for (message, sql) in CHECKS.iter().chain(&membership::CHECKS) {
        let ids = lines(sql)?.into_iter().map(|id| id.as_deref().and_then(Checksum::parse));
        flaws.extend(ids.map(|id| Flaw { id, code: DAMAGED, message: (*message).to_owned() }));
    }
    Ok(flaws)
}

pub fn stats(db: &Connection) -> Attempt<Stats> {
    let number = |row: &Row<'_>, column: usize| row.get::<_, f64>(column).map(|count| count as u64);
    let counts = |sql: &str| -> Attempt<BTreeMap<String, u64>> {
        Ok(db
            .prepare(sql)?
            .query_map([], |row| Ok((row.get(0)?, number(row, 1)?)))?
            .collect::<Result<_, _>>()?)
    };
    let vectors_of = |role| {
        counts(&format!(
            "SELECT name, total(count) FROM embeddings JOIN spaces ON id = space WHERE role = '{role}' GROUP BY id"
        ))
    };
    let sums = "SELECT count(*), total(chunk_count), total(byte_size), total(blob_size) FROM items";
    let sums = db.query_row(sums, [], |row| {
        Ok([number(row, 0)?, number(row, 1)?, number(row, 2)?, number(row, 3)?])
    })?;
    let [items, chunks, bytes, stored_bytes] = sums;
    Ok(Stats {
        items,
        chunks,
        embedded_chunks: vectors_of("current")?.values().sum(),
        model: spaces::models(db)?.current.map(|model| model.name),
        bytes,
        stored_bytes,
        categories: counts("SELECT category, count(*) FROM items GROUP BY category")?,
        spaces: vectors_of("named")?,
        jobs: jobs::counts(db)?,
    })
}
