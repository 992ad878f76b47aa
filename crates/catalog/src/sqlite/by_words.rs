//! Scores chunks by a query's words. FTS5 only says where a word occurs: its own BM25 counts
//! deleted rows, and gives nothing for a word that half of a small library has.

use rusqlite::Connection;

use super::best::Best;
use super::cache::Cache;
use super::failure::Attempt;
use crate::ranking::Bm25;
use crate::words;

pub struct WordScores {
    /// By slot. Zero for a chunk that has none of the words.
    pub scores: Vec<f32>,
    /// What a chunk with all the words could approach.
    pub ceiling: f32,
}

/// Slots or indexes of items, each with how often it has a word.
type Counts = Vec<(u32, u32)>;

impl WordScores {
    pub fn of(db: &Connection, cache: &Cache, query: &str) -> Attempt<Self> {
        let totals = &cache.totals;
        let (of_chunks, of_items) =
            (Bm25::new(totals.chunks, totals.words), Bm25::new(totals.items, totals.words));
        let (mut scores, mut item_scores) = (vec![0.0; cache.is_live.len()], vec![0.0; cache.items.len()]);
        let mut ceiling = 0.0;
        for word in words::of_query(query) {
            let (chunks, items) = occurrences(db, cache, &word)?;
            let (chunk_weight, item_weight) = (of_chunks.weight(chunks.len()), of_items.weight(items.len()));
            ceiling += (chunk_weight + item_weight) / 2.0;
            for (slot, count) in chunks {
                scores[slot as usize] +=
                    chunk_weight * of_chunks.share(count, cache.word_counts[slot as usize]);
            }
            for (index, count) in items {
                let length = cache.items[index as usize].word_count;
                item_scores[index as usize] += item_weight * of_items.share(count, length);
            }
        }
        for (item, item_score) in cache.items.iter().zip(item_scores).filter(|(_, score)| *score > 0.0) {
            let own = &mut scores[item.slots.start as usize..item.slots.end as usize];
            own.iter_mut()
                .filter(|score| **score > 0.0)
                .for_each(|score| *score = (*score + item_score) / 2.0);
        }
        Ok(Self { scores, ceiling })
    }

    pub fn best(&self, cache: &Cache, allowed: &[bool], count: usize) -> Vec<(u32, f32)> {
        let mut best = Best::new(cache, count);
        for (slot, (&score, &is_allowed)) in (0..).zip(self.scores.iter().zip(allowed)) {
            if score > 0.0 && is_allowed {
                best.offer(slot, score);
            }
        }
        best.finish()
    }
}

/// In chunks and in items.
fn occurrences(db: &Connection, cache: &Cache, word: &str) -> Attempt<(Counts, Counts)> {
    let (mut chunks, mut items) = (Counts::new(), Counts::new());
    let mut statement = db.prepare_cached("SELECT doc FROM occurrences WHERE term = ?")?;
    let mut rows = statement.query([word])?;
    // The rows come in order, so the search for each one's item goes on from the last.
    let mut passed = 0;
    while let Some(row) = rows.next()? {
        let chunk_row: i64 = row.get(0)?;
        passed += gallop(&cache.items[passed..], |item| item.row + item.slots.len() as i64 <= chunk_row);
        let Some(item) = cache.items.get(passed).filter(|item| item.row <= chunk_row) else { continue };
        let slot = item.slots.start + (chunk_row - item.row) as u32;
        if cache.is_live[slot as usize] {
            tally(&mut chunks, slot);
            tally(&mut items, passed as u32);
        }
    }
    Ok((chunks, items))
}

/// Like `partition_point`, and quick when the point is near the start.
fn gallop<T>(sorted: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let mut reach = 1;
    while sorted.get(reach - 1).is_some_and(&is_before) {
        reach *= 2;
    }
    reach / 2 + sorted[reach / 2..(reach - 1).min(sorted.len())].partition_point(is_before)
}

fn tally(counts: &mut Counts, key: u32) {
    match counts.last_mut() {
        Some((last, count)) if *last == key => *count += 1,
        _ => counts.push((key, 1)),
    }
}
