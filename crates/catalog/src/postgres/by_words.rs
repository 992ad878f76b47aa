//! Scores chunks by a query's words.

use std::collections::HashMap;

use super::columns::Columns;
use super::conditions::Conditions;
use super::connection::Connection;
use super::failure::Attempt;
use super::postings;
use super::searching::{Found, Spot, keep_best};
use crate::filters::Filters;
use crate::ranking::Bm25;
use crate::words;

pub struct WordScores {
    /// Of each chunk that has any of the words.
    pub scores: HashMap<Spot, f32>,
    /// What a chunk with all the words could approach.
    pub ceiling: f32,
}

/// How one word is spread over the library.
#[derive(Default)]
struct Spread {
    /// Each with its share of the word's weight.
    chunks: Vec<(Spot, f32)>,
    /// By row: how often an item has the word, and its length.
    items: HashMap<i64, (u32, u32)>,
}

impl Spread {
    fn of(db: &Connection, word: &str, of_chunks: &Bm25) -> Attempt<Self> {
        let mut spread = Self::default();
        db.each("SELECT item, item_length, occurrences FROM words WHERE word = $1", &[&word], |row| {
            let item = row.try_get(0)?;
            let (count, _) = spread.items.entry(item).or_insert((0, row.try_get::<_, i64>(1)? as u32));
            for found in postings::occurrences(row.try_get(2)?) {
                *count += found.count;
                spread
                    .chunks
                    .push((Spot { item, seq: found.seq }, of_chunks.share(found.count, found.chunk_length)));
            }
            Ok(())
        })?;
        Ok(spread)
    }
}

impl WordScores {
    pub fn of(db: &Connection, query: &str) -> Attempt<Self> {
        let sums = "SELECT sum(items)::bigint AS items, sum(chunks)::bigint AS chunks, sum(words)::bigint AS words \
                    FROM totals HAVING count(*) > 0";
        let totals =
            db.one(sums, &[], |row| Ok([row.number("items")?, row.number("chunks")?, row.number("words")?]));
        let [items, chunks, words] = totals?.unwrap_or_default();
        let (of_chunks, of_items) = (Bm25::new(chunks, words), Bm25::new(items, words));

        let (mut scores, mut item_scores, mut ceiling) = (HashMap::new(), HashMap::<i64, f32>::new(), 0.0);
        for word in words::of_query(query) {
            let Spread { chunks, items } = Spread::of(db, &word, &of_chunks)?;
            let weights = (of_chunks.weight(chunks.len()), of_items.weight(items.len()));
            ceiling += (weights.0 + weights.1) / 2.0;
            chunks
                .into_iter()
                .for_each(|(spot, share)| *scores.entry(spot).or_default() += weights.0 * share);
            for (item, (count, length)) in items {
                *item_scores.entry(item).or_default() += weights.1 * of_items.share(count, length);
            }
        }
        scores
            .iter_mut()
            .for_each(|(spot, score): (&Spot, &mut f32)| *score = (*score + item_scores[&spot.item]) / 2.0);
        Ok(Self { scores, ceiling })
    }

    /// Asks the filters about ever more of the chunks, from the best down, until enough have passed.
    pub fn best(&self, db: &Connection, filters: &Filters, count: usize) -> Attempt<Vec<Found>> {
        let mut ranked: Vec<_> = self.scores.iter().map(|(spot, score)| (*spot, *score)).collect();
        ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        let (mut best, mut rest, mut step) = (Vec::new(), ranked.as_slice(), 2 * count.max(1));
        // One that ties with the last may still go before it, by its id.
        while rest.first().is_some_and(|(_, score)| {
            best.len() < count || best.last().is_some_and(|last: &Found| last.score == *score)
        }) {
            let batch;
            (batch, rest) = rest.split_at(step.min(rest.len()));
            let mut conditions = Conditions::on_chunks(filters);
            let chunks = Spot::table(&mut conditions, batch.iter().map(|(spot, _)| *spot));
            let sql = format!(
                "SELECT item, seq, id FROM {chunks} JOIN items ON row = item WHERE {}",
                conditions.sql()
            );
            best.extend(
                db.all(&sql, &conditions.values(), |row| Found::of(row, self.scores[&Spot::of(row)?]))?,
            );
            keep_best(&mut best, count);
            step = (8 * step).min(100_000);
        }
        Ok(best)
    }
}
