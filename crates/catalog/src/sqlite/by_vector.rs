//! Finds the chunks nearest to a vector: a scan of the sketches, and then the exact cosine of the best.

use rusqlite::{Connection, OptionalExtension};

use super::best::Best;
use super::cache::Cache;
use super::failure::Attempt;
use super::sketches::Sketches;
use super::spaces;
use semiont_disk::parallel;

/// How many more than are wanted get their exact cosine, since a sketch can misjudge a close call.
const SPARE: usize = 40;
/// The bytes that a thread scans at a time. Less is not worth starting one for.
const BLOCK: usize = 4 << 20;

pub struct Nearness<'a> {
    pub db: &'a Connection,
    pub cache: &'a Cache,
    pub space: i64,
    pub query: &'a [f32],
}

impl Nearness<'_> {
    pub fn best(&self, allowed: &[bool], count: usize) -> Attempt<Vec<(u32, f32)>> {
        let mut best = Best::new(self.cache, count);
        for (slot, _) in self.likely(allowed, count + count / 4 + SPARE)? {
            if let Some(cosine) = self.cosine(slot)? {
                best.offer(slot, cosine);
            }
        }
        Ok(best.finish())
    }

    fn likely(&self, allowed: &[bool], count: usize) -> Attempt<Vec<(u32, f32)>> {
        let (cache, query) = (self.cache, Sketches::prepare(self.query));
        let Some(sketches) = cache.sketches(self.space) else { return Ok(Vec::new()) };
        let (total, step) = (sketches.len(), BLOCK / sketches.dimension());
        let blocks = (0..total).step_by(step).map(|start| start..total.min(start + step));
        let workers = parallel::cores().min(total / step / 2).clamp(1, 8);
        let parts = parallel::fold(blocks, workers, |best: &mut Option<Best<'_>>, block| {
            let best = best.get_or_insert_with(|| Best::new(cache, count));
            sketches.scan(block, &query, allowed, |slot, score| best.offer(slot, score));
            Ok(())
        })?;
        let mut best = Best::new(cache, count);
        parts.into_iter().flatten().flat_map(Best::finish).for_each(|(slot, score)| best.offer(slot, score));
        Ok(best.finish())
    }

    /// `None` for a chunk that has no vector in the space.
    pub fn cosine(&self, slot: u32) -> Attempt<Option<f32>> {
        let item = self.cache.item_of_slot(slot);
        let mut statement = self.db.prepare_cached(
            "SELECT vector FROM embeddings JOIN vectors ON row = first_vector + ? WHERE item = ? AND space = ?",
        )?;
        let cosine = statement.query_row([i64::from(slot - item.slots.start), item.row, self.space], |row| {
            let products = spaces::floats(row.get_ref(0)?.as_blob()?).zip(self.query).map(|(a, b)| a * b);
            Ok(products.sum::<f32>().clamp(-1.0, 1.0))
        });
        Ok(cosine.optional()?)
    }
}
