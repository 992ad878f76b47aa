//! Remembers what was learned from files lately, within a budget of bytes.

use std::collections::HashMap;
use std::mem;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

pub struct Cache<T> {
    budget: usize,
    generations: Mutex<Generations<T>>,
}

/// When the young one has used half the budget, the old one is dropped.
struct Generations<T> {
    young: HashMap<PathBuf, (T, usize)>,
    old: HashMap<PathBuf, (T, usize)>,
    young_bytes: usize,
}

impl<T> Cache<T> {
    pub fn new(budget: usize) -> Self {
        let generations = Generations { young: HashMap::new(), old: HashMap::new(), young_bytes: 0 };
        Self { budget, generations: Mutex::new(generations) }
    }

    /// Whoever fails halfway through changing the value thus leaves nothing wrong behind.
    pub fn take(&self, path: &Path) -> Option<T> {
        self.generations.lock().remove(path)
    }

    /// A value that is larger than the budget stays until others push it out.
    pub fn put(&self, path: &Path, value: T, bytes: usize) {
        let mut all = self.generations.lock();
        let _replaced = all.remove(path);
        let mut _dropped = None;
        if all.young_bytes + bytes > self.budget / 2 && !all.young.is_empty() {
            let young = mem::take(&mut all.young);
            _dropped = Some(mem::replace(&mut all.old, young));
            all.young_bytes = 0;
        }
        all.young.insert(path.to_owned(), (value, bytes));
        all.young_bytes += bytes;
        // Freeing a generation takes long, so the lock goes first.
        drop(all);
    }
}

impl<T> Generations<T> {
    fn remove(&mut self, path: &Path) -> Option<T> {
        let young = self.young.remove(path).inspect(|(_, bytes)| self.young_bytes -= bytes);
        young.or_else(|| self.old.remove(path)).map(|(value, _)| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_the_latest_values_within_its_budget() {
        let (cache, path) = (Cache::new(100), |number: u32| PathBuf::from(number.to_string()));
        (0..1000).for_each(|number| cache.put(&path(number), number, 10));
        let kept: Vec<_> = (0..1000).filter_map(|number| cache.take(&path(number))).collect();
        assert_eq!(kept, Vec::from_iter(990..1000));
    }
}
