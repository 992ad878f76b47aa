//! Counts the catalog, and checks that its tables agree.

use std::collections::BTreeMap;

use super::columns::Columns;
use super::connection::Connection;
use super::failure::Attempt;
use super::{jobs, spaces};
use crate::contract::{DAMAGED, Flaw, Stats};
use crate::membership;
use semiont_store::checksum::Checksum;

/// Finds the items that do not have as many rows in `table` as they should.
fn miscounted(table: &str, expected: &str) -> String {
    format!(
        "SELECT id FROM items LEFT JOIN (SELECT item, count(*) AS found FROM {table} GROUP BY item) AS counts \
         ON item = row WHERE coalesce(found, 0) != {expected}"
    )
}

fn ownerless(table: &str) -> String {
    format!("SELECT NULL::text FROM {table} WHERE NOT EXISTS (SELECT FROM items WHERE row = item) LIMIT 1")
}

pub fn check(db: &Connection) -> Attempt<Vec<Flaw>> {
    let totals = "SELECT NULL::text WHERE \
        (SELECT ARRAY[coalesce(sum(items), 0), coalesce(sum(chunks), 0), coalesce(sum(words), 0)] FROM totals) != \
        (SELECT ARRAY[count(*), coalesce(sum(chunks_with_words), 0), coalesce(sum(word_count), 0)] FROM items \
        WHERE word_count > 0)";
    // What is wrong, and the query that finds it, with the item's id if there is an item.
    let mut checks = vec![
        ("Chunks of the item are missing".to_owned(), miscounted("chunks", "chunk_count")),
        ("Words of the item are missing".to_owned(), miscounted("words", "word_rows")),
        ("The count of all words is wrong".to_owned(), totals.to_owned()),
    ];
    checks.extend(membership::CHECKS.map(|(message, sql)| (message.to_owned(), sql.to_owned())));
    let mut tables =
        Vec::from(["chunks", "words", "links", "labels", "places", "embeddings"].map(String::from));
    for space in db.all("SELECT * FROM spaces WHERE dimension IS NOT NULL", &[], spaces::space_of)? {
        let table = format!("vectors_{}", space.id);
        let expected =
            format!("coalesce((SELECT count FROM embeddings WHERE item = row AND space = {}), 0)", space.id);
        checks.push(("Vectors of the item are missing".to_owned(), miscounted(&table, &expected)));
        tables.push(table);
    }
    checks
        .extend(tables.iter().map(|table| (format!("Rows of {table} belong to no item"), ownerless(table))));

    let mut flaws = Vec::new();
    for (message, sql) in checks {
        flaws.extend(db.all(&sql, &[], |row| {
            let id = row.try_get::<_, Option<&str>>(0)?.and_then(Checksum::parse);
            Ok(Flaw { id, code: DAMAGED, message: message.clone() })
        })?);
    }
    Ok(flaws)
}

pub fn stats(db: &Connection) -> Attempt<Stats> {
    let mut stats = Stats { jobs: jobs::counts(db)?, ..Stats::default() };
    stats.model = spaces::models(db)?.current.map(|model| model.name);
    let sums = "SELECT category, count(*), sum(chunk_count)::bigint AS chunks, sum(byte_size)::bigint AS bytes, \
                coalesce(sum(blob_size), 0)::bigint AS stored FROM items GROUP BY category";
    db.each(sums, &[], |row| {
        stats.categories.insert(row.try_get("category")?, row.number("count")?);
        stats.items += row.number::<u64>("count")?;
        stats.chunks += row.number::<u64>("chunks")?;
        stats.bytes += row.number::<u64>("bytes")?;
        stats.stored_bytes += row.number::<u64>("stored")?;
        Ok(())
    })?;
    let vectors_of = |role: &str| -> Attempt<BTreeMap<String, u64>> {
        let sql = "SELECT name, sum(count)::bigint FROM embeddings JOIN spaces ON id = space WHERE role = $1 GROUP BY id";
        let counts =
            db.all(sql, &[&role], |row| Ok((row.words("name")?.unwrap_or_default(), row.number("sum")?)))?;
        Ok(counts.into_iter().collect())
    };
    Ok(Stats {
        embedded_chunks: vectors_of("current")?.values().sum(),
        spaces: vectors_of("named")?,
        ..stats
    })
}
