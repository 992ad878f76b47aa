//! Keeps the best few of many scores. Ties go by the chunks' ids, and never by when they came.

use super::cache::Cache;

pub struct Best<'a> {
    cache: &'a Cache,
    count: usize,
    kept: Vec<(u32, f32)>,
    /// What is lower cannot be among the best.
    floor: f32,
}

impl<'a> Best<'a> {
    pub fn new(cache: &'a Cache, count: usize) -> Self {
        Self { cache, count, kept: Vec::new(), floor: f32::NEG_INFINITY }
    }

    #[inline]
    pub fn offer(&mut self, slot: u32, score: f32) {
        if score >= self.floor {
            self.kept.push((slot, score));
            if self.kept.len() > 2 * self.count {
                self.trim();
            }
        }
    }

    #[cold]
    fn trim(&mut self) {
        let id = |slot| self.cache.chunk_id(slot);
        let (_, first_out, _) = self.kept.select_nth_unstable_by(self.count, |a, b| {
            b.1.total_cmp(&a.1).then_with(|| id(a.0).cmp(&id(b.0)))
        });
        self.floor = first_out.1;
        self.kept.truncate(self.count);
    }

    /// Slots with their scores, in no order.
    pub fn finish(mut self) -> Vec<(u32, f32)> {
        if self.kept.len() > self.count {
            self.trim();
        }
        self.kept
    }
}
