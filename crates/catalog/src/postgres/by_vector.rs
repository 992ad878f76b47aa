//! Finds the chunks nearest to a vector: by comparing all where few pass the filters, and otherwise
//! by the HNSW index. Either way, each hit has its exact cosine.

use std::collections::HashMap;

use tokio_postgres::Row;

use super::conditions::Conditions;
use super::connection::Connection;
use super::failure::Attempt;
use super::searching::{Found, Spot, keep_best};
use super::spaces::MAX_INDEXED_DIMENSION;
use crate::filters::Filters;

/// Comparing this many takes about as long as a filtered walk of the index, and misses nothing.
const MOST_TO_COMPARE: i64 = 10_000;
/// How many more than are wanted come from the index, which orders them only roughly.
const SPARE: usize = 20;
/// The least and the most candidates that a walk keeps. The second is pgvector's limit.
const BREADTH: (usize, usize) = (200, 1000);

pub struct Nearness<'a> {
    pub db: &'a Connection,
    pub space: i32,
    pub query: &'a [f32],
}

fn cosine_of(row: &Row) -> Attempt<f32> {
    Ok((0.0 - row.try_get::<_, f64>("distance")? as f32).clamp(-1.0, 1.0))
}

impl Nearness<'_> {
    pub fn best(&self, filters: &Filters, count: usize) -> Attempt<Vec<Found>> {
        let mut conditions = Conditions::on_chunks(filters);
        // A left join is dropped by the planner where nothing needs it.
        let passing = format!(
            "FROM vectors_{} AS chunk LEFT JOIN items ON row = item WHERE {}",
            self.space,
            conditions.sql()
        );
        let has_many = format!("SELECT {passing} OFFSET {MOST_TO_COMPARE} LIMIT 1");
        let dimension = self.query.len();
        let uses_index = dimension <= MAX_INDEXED_DIMENSION as usize
            && self.db.execute(&has_many, &conditions.values())? > 0;

        let (query, limit) = (conditions.bind(self.query.to_vec()), conditions.bind((count + SPARE) as i64));
        let nearest = |order: &str| {
            let columns = format!("item, seq, id, vector <#> {query}::real[]::vector AS distance");
            let sql = format!("SELECT {columns} {passing} ORDER BY {order} LIMIT {limit}");
            self.db.all(&sql, &conditions.values(), |row| Found::of(row, cosine_of(row)?))
        };
        let mut best = Vec::new();
        if uses_index {
            let breadth = (2 * count).clamp(BREADTH.0, BREADTH.1);
            // The planner knows nothing of a table that has just grown, and might sort it instead.
            self.db.run(&format!(
                "SET LOCAL hnsw.ef_search = {breadth}; SET LOCAL hnsw.iterative_scan = relaxed_order; \
                 SET LOCAL hnsw.scan_mem_multiplier = 4; SET LOCAL enable_sort = off"
            ))?;
            best =
                nearest(&format!("vector::halfvec({dimension}) <#> {query}::real[]::halfvec({dimension})"))?;
            self.db.run("SET LOCAL enable_sort = on")?;
        }
        // A walk gives up after some distance, and what passes the filters may all lie beyond it.
        if best.len() < count {
            best = nearest("distance, id, seq")?;
        }
        keep_best(&mut best, count);
        Ok(best)
    }

    /// Of those that have a vector in the space.
    pub fn cosines(&self, spots: impl Iterator<Item = Spot>) -> Attempt<HashMap<Spot, f32>> {
        let mut values = Conditions::default();
        let (chunks, query) = (Spot::table(&mut values, spots), values.bind(self.query.to_vec()));
        let sql = format!(
            "SELECT item, seq, vector <#> {query}::real[]::vector AS distance \
             FROM {chunks} JOIN vectors_{} USING (item, seq)",
            self.space
        );
        Ok(self
            .db
            .all(&sql, &values.values(), |row| Ok((Spot::of(row)?, cosine_of(row)?)))?
            .into_iter()
            .collect())
    }
}
