//! Lets content pass SHA-256 once, and a far quicker hash on each later read.
//!
//! A fingerprint is a 128-bit HighwayHash under a random key. Neither leaves the process, so
//! nobody can choose other bytes that have the same one. The table holds facts about checksums
//! and none about files, so it cannot go stale, and all stores share it.

use std::collections::HashMap;
use std::mem;
use std::sync::LazyLock;

use highway::{HighwayHash, HighwayHasher, Key};
use parking_lot::Mutex;

use crate::checksum::Checksum;

/// The table holds at most twice as many, in about 3 MiB.
const GENERATION: usize = 25_000;

static KEY: LazyLock<Option<Key>> = LazyLock::new(|| {
    let word = || getrandom::u64().ok();
    Some(Key([word()?, word()?, word()?, word()?]))
});
static KNOWN: LazyLock<Mutex<Table>> = LazyLock::new(Mutex::default);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint([u64; 2]);

pub struct Fingerprinter(HighwayHasher);

impl Fingerprinter {
    /// Nothing if the system gives no random key.
    pub fn new() -> Option<Self> {
        KEY.map(|key| Self(HighwayHasher::new(key)))
    }

    pub fn update(&mut self, bytes: &[u8]) {
        self.0.append(bytes);
    }

    pub fn finish(self) -> Fingerprint {
        Fingerprint(self.0.finalize128())
    }
}

/// Both must have been computed from the very same bytes in memory.
pub fn remember(checksum: Checksum, fingerprint: Fingerprint) {
    KNOWN.lock().insert(checksum, fingerprint);
}

pub fn recall(checksum: Checksum) -> Option<Fingerprint> {
    KNOWN.lock().get(checksum)
}

/// Forgets what was not used for a whole generation.
#[derive(Default)]
struct Table {
    recent: HashMap<Checksum, Fingerprint>,
    older: HashMap<Checksum, Fingerprint>,
}

impl Table {
    fn insert(&mut self, checksum: Checksum, fingerprint: Fingerprint) {
        if self.recent.len() >= GENERATION {
            mem::swap(&mut self.recent, &mut self.older);
            self.recent.clear();
        }
        self.recent.insert(checksum, fingerprint);
    }

    fn get(&mut self, checksum: Checksum) -> Option<Fingerprint> {
        if let Some(&fingerprint) = self.recent.get(&checksum) {
            return Some(fingerprint);
        }
        let fingerprint = *self.older.get(&checksum)?;
        self.insert(checksum, fingerprint);
        Some(fingerprint)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_bounded_and_keeps_what_is_in_use() {
        let checksum = |number: usize| Checksum::of(&number.to_le_bytes());
        let mut table = Table::default();
        for number in 0..5 * GENERATION {
            table.insert(checksum(number), Fingerprint([number as u64; 2]));
            assert!(table.get(checksum(0)) == Some(Fingerprint([0; 2])));
            assert!(table.recent.len() + table.older.len() <= 2 * GENERATION);
        }
        assert!(table.get(checksum(1)).is_none());
    }
}
