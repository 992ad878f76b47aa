//! Finds a sequence without reading the whole text, nearest occurrence first.

use std::cell::OnceCell;
use std::iter::from_fn;

use crate::characters::Span;

/// The longest runs that are listed.
pub const GRAM: usize = 4;

/// These bound one search in a text that repeats itself without end.
const MOST_TRIES: usize = 1 << 18;
const MOST_COMPARED: usize = 1 << 25;

pub struct Index<'a> {
    units: &'a [u16],
    /// Of runs of one, two and four units. Each is built when a search first needs it.
    tables: [OnceCell<Table>; 3],
}

impl<'a> Index<'a> {
    pub fn new(units: &'a [u16]) -> Self {
        Self { units, tables: Default::default() }
    }

    /// Where a run of one, two or four units starts, in order, among places of others with its hash.
    pub fn places(&self, gram: &[u16]) -> &[u32] {
        match gram.len() {
            1 => self.tables[0].get_or_init(|| Table::new::<1>(self.units)),
            2 => self.tables[1].get_or_init(|| Table::new::<2>(self.units)),
            _ => self.tables[2].get_or_init(|| Table::new::<GRAM>(self.units)),
        }
        .places(gram)
    }

    /// Where `needle` occurs, by distance from `near`.
    pub fn find(&self, needle: &[u16], near: usize) -> impl Iterator<Item = Span> {
        self.find_within(needle, 0..self.units.len(), near)
    }

    /// The same, of the occurrences that start in `starts`.
    pub fn find_within(&self, needle: &[u16], starts: Span, near: usize) -> impl Iterator<Item = Span> {
        let length = [GRAM, 2].into_iter().find(|&length| length <= needle.len()).unwrap_or(1);
        let grams = needle.windows(length).map(|gram| self.places(gram)).enumerate();
        let (shift, rarest) = grams.min_by_key(|(_, places)| places.len()).unwrap_or_default();
        let [from, to] = [starts.start, starts.end].map(|at| rank(rarest, at + shift));
        outward(&rarest[from..to.max(from)], near + shift)
            .take(MOST_TRIES.min(MOST_COMPARED / needle.len().max(1)).max(16))
            .map(move |at| at - shift..at - shift + needle.len())
            .filter(move |span| self.units.get(span.clone()) == Some(needle))
    }
}

fn rank(places: &[u32], at: usize) -> usize {
    places.partition_point(|&place| (place as usize) < at)
}

/// Sorted places, by their distance from `near`.
pub fn outward(places: &[u32], near: usize) -> impl Iterator<Item = usize> {
    let (before, after) = places.split_at(rank(places, near));
    let mut before = before.iter().rev().map(|&at| at as usize).peekable();
    let mut after = after.iter().map(|&at| at as usize).peekable();
    from_fn(move || match (before.peek(), after.peek()) {
        (Some(left), Some(right)) if near - left < right - near => before.next(),
        (_, Some(_)) => after.next(),
        _ => before.next(),
    })
}

/// Every place in the text, sorted by the hash of the run that starts there.
struct Table {
    bits: u32,
    bucket_ends: Vec<u32>,
    places: Vec<u32>,
}

impl Table {
    fn new<const LENGTH: usize>(units: &[u16]) -> Self {
        // More buckets than this would not stay in the processor's cache while they are filled.
        let bits = units.len().max(1).ilog2().clamp(4, 16);
        let mut next = vec![0u32; 1 << bits];
        for gram in units.windows(LENGTH) {
            next[bucket(gram, bits)] += 1;
        }
        let mut total = 0;
        for slot in &mut next {
            total += std::mem::replace(slot, total);
        }
        let mut places = vec![0; total as usize];
        for (at, gram) in units.windows(LENGTH).enumerate() {
            let slot = &mut next[bucket(gram, bits)];
            places[*slot as usize] = at as u32;
            *slot += 1;
        }
        Self { bits, bucket_ends: next, places }
    }

    fn places(&self, gram: &[u16]) -> &[u32] {
        let bucket = bucket(gram, self.bits);
        let start = bucket.checked_sub(1).map_or(0, |before| self.bucket_ends[before]);
        &self.places[start as usize..self.bucket_ends[bucket] as usize]
    }
}

#[inline(always)]
fn bucket(gram: &[u16], bits: u32) -> usize {
    let packed = gram.iter().rev().fold(0, |packed, &unit| packed << 16 | u64::from(unit));
    ((packed ^ packed >> 27).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - bits)) as usize
}
