//! What a search needs in memory. It is only a copy: each search first brings it up to date with
//! the database, and holds it there until it is done.

use std::collections::HashMap;
use std::ops::Range;

use parking_lot::{RwLock, RwLockReadGuard, RwLockUpgradableReadGuard};
use rusqlite::Connection;

use super::counters::Counters;
use super::failure::{Attempt, damaged};
use super::items::checksum;
use super::sketches::Sketches;
use super::spaces::{self, StoredSpace};
use crate::item::ChunkId;
use crate::space::Space;
use semiont_store::checksum::Checksum;

/// Below this many slots, the removed ones are not worth loading everything again.
const TOLERATED_DEAD_SLOTS: u64 = 4096;

/// Each chunk has a slot, in the order of the rows. A removed chunk keeps its slot.
#[derive(Default)]
pub struct Cache {
    counters: Counters,
    /// Those that have chunks, in the order of their rows.
    pub items: Vec<CachedItem>,
    pub word_counts: Vec<u32>,
    pub is_live: Vec<bool>,
    live_slots: u64,
    pub totals: Totals,
    /// By space, with the first row that each has not seen. A space is loaded when it is searched.
    sketches: HashMap<i64, (Sketches, i64)>,
}

pub struct CachedItem {
    pub row: i64,
    pub id: Checksum,
    pub slots: Range<u32>,
    pub word_count: u32,
}

/// Of what is live and has words.
#[derive(Default)]
pub struct Totals {
    pub items: u64,
    pub chunks: u64,
    pub words: u64,
}

/// Starts the reading of `db`, and returns the cache as of that moment, with `space` if it exists.
pub fn current<'a>(
    cache: &'a RwLock<Cache>,
    db: &Connection,
    space: Option<&Space>,
) -> Attempt<(RwLockReadGuard<'a, Cache>, Option<StoredSpace>)> {
    // Locked before the first statement, or another search could move the cache past what `db` sees.
    let mut cache = cache.upgradable_read();
    let counters = Counters::read(db)?;
    let space = space.map(|space| spaces::find(db, space)).transpose()?.flatten();
    let wanted = space.and_then(|space| Some((space.id, space.dimension?)));
    let is_loaded = |(id, _)| cache.sketches.get(&id).is_some_and(|(_, unseen)| *unseen == counters.next_row);
    if cache.counters != counters || !wanted.is_none_or(is_loaded) {
        cache.with_upgraded(|cache| -> Attempt<()> {
            // Taken out, so that a failure leaves an empty cache and not half of one.
            let mut updated = std::mem::take(cache);
            updated.catch_up(db, counters)?;
            wanted.map_or(Ok(()), |(id, dimension)| updated.load_sketches(db, id, dimension as usize))?;
            *cache = updated;
            Ok(())
        })?;
    }
    Ok((RwLockUpgradableReadGuard::downgrade(cache), space))
}

fn with_words(word_counts: &[u32]) -> u64 {
    word_counts.iter().filter(|count| **count > 0).count() as u64
}

impl Cache {
    pub fn item_at_row(&self, row: i64) -> Option<&CachedItem> {
        self.items.binary_search_by_key(&row, |item| item.row).ok().map(|index| &self.items[index])
    }

    pub fn item_of_slot(&self, slot: u32) -> &CachedItem {
        &self.items[self.items.partition_point(|item| item.slots.end <= slot)]
    }

    pub fn chunk_id(&self, slot: u32) -> ChunkId {
        let item = self.item_of_slot(slot);
        ChunkId { item: item.id, seq: slot - item.slots.start }
    }

    pub fn sketches(&self, space: i64) -> Option<&Sketches> {
        self.sketches.get(&space).map(|(sketches, _)| sketches)
    }

    fn catch_up(&mut self, db: &Connection, counters: Counters) -> Attempt<()> {
        let removed = counters.removed_since(db, self.counters)?;
        removed.iter().flatten().for_each(|&row| self.forget(row));
        let dead = self.is_live.len() as u64 - self.live_slots;
        if removed.is_none() || dead > TOLERATED_DEAD_SLOTS.max(self.live_slots / 4) {
            *self = Self::default();
        }
        let mut statement = db.prepare_cached(
            "SELECT row, id, word_counts FROM items WHERE row >= ? AND chunk_count > 0 ORDER BY row",
        )?;
        let mut rows = statement.query([self.counters.next_row])?;
        while let Some(row) = rows.next()? {
            self.remember(row.get(0)?, checksum(row, "id")?, &row.get::<_, Vec<u8>>(2)?);
        }
        self.counters = counters;
        Ok(())
    }

    fn remember(&mut self, row: i64, id: Checksum, word_counts: &[u8]) {
        let first = self.word_counts.len();
        self.word_counts.extend(word_counts.as_chunks().0.iter().map(|bytes| u32::from_le_bytes(*bytes)));
        self.is_live.resize(self.word_counts.len(), true);
        let word_count =
            self.word_counts[first..].iter().fold(0, |sum: u32, count| sum.saturating_add(*count));
        let slots = first as u32..self.word_counts.len() as u32;
        self.live_slots += slots.len() as u64;
        self.totals.items += u64::from(word_count > 0);
        self.totals.chunks += with_words(&self.word_counts[first..]);
        self.totals.words += u64::from(word_count);
        self.items.push(CachedItem { row, id, slots, word_count });
    }

    fn forget(&mut self, row: i64) {
        let Some(item) = self.item_at_row(row) else { return };
        let (slots, word_count) = (item.slots.start as usize..item.slots.end as usize, item.word_count);
        self.live_slots -= slots.len() as u64;
        self.totals.items -= u64::from(word_count > 0);
        self.totals.chunks -= with_words(&self.word_counts[slots.clone()]);
        self.totals.words -= u64::from(word_count);
        self.is_live[slots].fill(false);
    }

    fn load_sketches(&mut self, db: &Connection, space: i64, dimension: usize) -> Attempt<()> {
        let (mut sketches, unseen) = self.sketches.remove(&space).unwrap_or((Sketches::new(dimension), 0));
        // Such as that of a model that was changed.
        let mut exists = db.prepare_cached("SELECT 1 FROM spaces WHERE id = ?")?;
        self.sketches.retain(|id, _| exists.exists([id]).unwrap_or(false));

        let mut statement = db.prepare_cached(
            "SELECT item, row - first_vector, vector FROM embeddings \
             CROSS JOIN vectors ON row >= first_vector AND row < first_vector + run_length \
             WHERE first_vector >= ? AND +space = ?",
        )?;
        let mut rows = statement.query([unseen, space])?;
        while let Some(row) = rows.next()? {
            let (item, seq) = (self.item_at_row(row.get(0)?), row.get::<_, u32>(1)?);
            let slot = item.and_then(|item| item.slots.clone().nth(seq as usize));
            let bytes = row.get_ref(2)?.as_blob().ok().filter(|bytes| bytes.len() == 4 * dimension);
            let (slot, bytes) = slot.zip(bytes).ok_or_else(|| damaged("a vector fits no chunk"))?;
            sketches.push(slot, spaces::floats(bytes));
        }
        self.sketches.insert(space, (sketches, self.counters.next_row));
        Ok(())
    }
}
