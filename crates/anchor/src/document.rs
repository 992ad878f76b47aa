//! A document, prepared once for all the quotes of a reply.

use std::cell::OnceCell;

use crate::folded::Folded;
use crate::index::Index;

/// How many units lie between two entries of `Document::counts`.
const STRIDE: usize = 256;

pub struct Document<'a> {
    pub text: &'a [u16],
    pub folded: &'a Folded<'a>,
    pub letter_index: Index<'a>,
    /// For quotes that have no letters.
    pub text_index: Index<'a>,
    /// The code points and the UTF-8 bytes that come before each stride.
    counts: OnceCell<Vec<[usize; 2]>>,
}

impl<'a> Document<'a> {
    pub fn new(folded: &'a Folded<'a>) -> Self {
        let (letter_index, text_index) = (Index::new(&folded.letters), Index::new(folded.text));
        Self { text: folded.text, folded, letter_index, text_index, counts: OnceCell::new() }
    }

    /// Where an offset points if it counts code points, and if it counts UTF-8 bytes.
    pub fn in_other_units(&self, offset: usize) -> [Option<usize>; 2] {
        let counts = self.counts.get_or_init(|| {
            let mut counts = vec![[0, 0]];
            for stride in self.text.chunks(STRIDE) {
                let before = counts[counts.len() - 1];
                let added = |kind: usize| stride.iter().map(|&unit| sizes(unit)[kind]).sum::<u16>();
                counts.push([0, 1].map(|kind| before[kind] + usize::from(added(kind))));
            }
            counts
        });
        [0, 1].map(|kind| {
            let stride = counts.partition_point(|count| count[kind] <= offset) - 1;
            let mut count = counts[stride][kind];
            (stride * STRIDE..self.text.len()).find(|&at| {
                count += usize::from(sizes(self.text[at])[kind]);
                count > offset
            })
        })
    }
}

/// A pair counts wholly at its first half.
fn sizes(unit: u16) -> [u16; 2] {
    let (is_first_half, is_second_half) = (unit >> 10 == 0x36, unit >> 10 == 0x37);
    let bytes = 1 + u16::from(unit >= 0x80) + u16::from(unit >= 0x800) + u16::from(is_first_half);
    [1, bytes].map(|size| size * u16::from(!is_second_half))
}
