//! Vectors at one byte a dimension. A scan of them picks the few that are worth reading in full.

use std::ops::Range;

/// Keeps the sum for the longest vector within 32 bits.
const QUERY_PEAK: f32 = 1023.0;

#[derive(Default)]
pub struct Sketches {
    dimension: usize,
    codes: Vec<i8>,
    /// For each vector, the slot of its chunk and what one step of its codes is worth.
    owners: Vec<(u32, f32)>,
}

/// The size of one step, if the largest value is to be `peak` steps.
fn step(values: impl Iterator<Item = f32>, peak: f32) -> f32 {
    (values.fold(0.0, |most: f32, value| most.max(value.abs())) / peak).max(f32::MIN_POSITIVE)
}

/// `round` is a call into the C library on processors without an instruction for it.
fn nearest(value: f32) -> i32 {
    (value + 0.5_f32.copysign(value)) as i32
}

impl Sketches {
    pub fn new(dimension: usize) -> Self {
        Self { dimension, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.owners.len()
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn push(&mut self, slot: u32, values: impl Iterator<Item = f32> + Clone) {
        let step = step(values.clone(), 127.0);
        self.codes.extend(values.map(|value| nearest(value / step) as i8));
        self.owners.push((slot, step));
    }

    pub fn prepare(query: &[f32]) -> Vec<i16> {
        let step = step(query.iter().copied(), QUERY_PEAK);
        query.iter().map(|value| nearest(value / step) as i16).collect()
    }

    /// Gives `offer` each allowed slot of the range, with a score that grows with the cosine.
    pub fn scan(&self, range: Range<usize>, query: &[i16], allowed: &[bool], offer: impl FnMut(u32, f32)) {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn with_avx2(
                all: &Sketches,
                range: Range<usize>,
                query: &[i16],
                allowed: &[bool],
                offer: impl FnMut(u32, f32),
            ) {
                all.scan_portably(range, query, allowed, offer);
            }
            #[allow(unsafe_code, reason = "code for one kind of processor can only be called this way")]
            // SAFETY: this processor has AVX2.
            return unsafe { with_avx2(self, range, query, allowed, offer) };
        }
        self.scan_portably(range, query, allowed, offer);
    }

    /// Inlined, so that the compiler uses the instructions that its caller may.
    #[inline(always)]
    fn scan_portably(
        &self,
        range: Range<usize>,
        query: &[i16],
        allowed: &[bool],
        mut offer: impl FnMut(u32, f32),
    ) {
        let all_codes = self.codes[range.start * self.dimension..].chunks_exact(self.dimension);
        for (&(slot, step), codes) in self.owners[range].iter().zip(all_codes) {
            if allowed[slot as usize] {
                // A check for overflow would keep the loop from being vectorized.
                let mut dot = 0_i32;
                for (&code, &wanted) in codes.iter().zip(query) {
                    dot = dot.wrapping_add(i32::from(code).wrapping_mul(i32::from(wanted)));
                }
                offer(slot, dot as f32 * step);
            }
        }
    }
}
