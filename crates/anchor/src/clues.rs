//! What a model says about where its quote is: the context and the offset.

use crate::characters::{Span, chars};
use crate::document::Document;
use crate::edges::backward;
use crate::folded::Folded;
use crate::letters::{is_silent, letters_of, plain, weight};
use crate::quote::Quote;
use crate::weights;

/// How much context is read, in units.
const LONGEST_CONTEXT: usize = 128;
/// Context of this many letters that fits in full is no accident.
const TELLING: usize = 5;
/// With fewer letters than this, context may fit the wrong way round by chance.
const TOUCHING: usize = 2 * TELLING;

pub struct Clues {
    /// The offset as given, and where it points in code points and in bytes.
    offsets: [Option<usize>; 3],
    before: Side,
    after: Side,
}

/// One side's context, read away from the quote.
struct Side {
    letters: Vec<u16>,
    /// The punctuation that touches the quote.
    mark: Option<char>,
    /// How many of the letters repeat the quote. Some models let their context run through it.
    repeated: usize,
}

#[derive(Default)]
pub struct Support {
    pub points: f32,
    /// Enough to accept a place that is doubtful by itself.
    pub is_firm: bool,
}

impl Clues {
    pub fn new(document: &Document, quote: &Quote, wanted: &[u16], in_any_unit: bool) -> Self {
        let convertible = quote.offset().filter(|_| in_any_unit);
        let [points, bytes] = convertible.map_or([None; 2], |offset| document.in_other_units(offset));
        let prefix = &quote.prefix[quote.prefix.len().saturating_sub(LONGEST_CONTEXT)..];
        let suffix = &quote.suffix[..quote.suffix.len().min(LONGEST_CONTEXT)];
        let [mut prefix, mut suffix] = [prefix, suffix].map(Folded::new);
        if are_swapped(document, &prefix.letters, wanted, &suffix.letters) {
            std::mem::swap(&mut prefix, &mut suffix);
        }
        let reversed = |letters: &[u16]| letters.iter().rev().copied().collect::<Vec<_>>();
        let before = Side::new(reversed(&prefix.letters), backward(prefix.text), &reversed(wanted));
        let after = Side::new(suffix.letters, chars(suffix.text), wanted);
        Self { offsets: [quote.offset(), points, bytes], before, after }
    }

    pub fn offsets(&self) -> impl Iterator<Item = usize> {
        self.offsets.into_iter().flatten()
    }

    /// Up to so many letters of the prefix and of the suffix, in the order of the text.
    pub fn context(&self, before: usize, after: usize) -> (Vec<u16>, &[u16]) {
        let prefix = self.before.letters.iter().take(before).rev().copied().collect();
        (prefix, &self.after.letters[..after.min(self.after.letters.len())])
    }

    pub fn support(&self, document: &Document, letters: &Span, span: &Span) -> Support {
        let (text, all) = (document.text, &document.folded.letters);
        let sides = [
            self.before.support(all[..letters.start].iter().rev(), backward(&text[..span.start])),
            self.after.support(all[letters.end..].iter(), chars(&text[span.end..])),
        ];
        let for_offset = match self.offsets.iter().position(|&offset| offset == Some(span.start)) {
            Some(_) if span.start == 0 => weights::ZERO_OFFSET,
            Some(0) => weights::EXACT_OFFSET,
            Some(_) => weights::OTHER_UNIT,
            None => 0.0,
        };
        Support {
            points: for_offset + sides[0].points + sides[1].points,
            is_firm: for_offset > 0.0 || sides.iter().any(|side| side.is_firm),
        }
    }
}

impl Side {
    fn new(letters: Vec<u16>, text: impl Iterator<Item = char>, wanted: &[u16]) -> Self {
        let repeated = if letters.starts_with(wanted) { wanted.len() } else { 0 };
        Self { letters, mark: first_mark(text), repeated }
    }

    fn support<'a>(
        &self,
        found: impl Iterator<Item = &'a u16> + Clone,
        text: impl Iterator<Item = char>,
    ) -> Support {
        let has_mark = self.mark.is_some() && self.mark == first_mark(text);
        let for_mark = if has_mark { weights::CONTEXT_PUNCTUATION } else { 0.0 };
        let run =
            self.letters.iter().zip(found.clone()).take_while(|(wanted, found)| wanted == found).count();
        let said = weight(&self.letters);
        if run == self.letters.len() {
            let points = weights::WHOLE_CONTEXT.min(4.0 * said as f32);
            return Support { points: points + for_mark, is_firm: said >= TELLING };
        }
        let beyond = &self.letters[self.repeated..];
        if self.repeated > 0 && beyond.len() >= TELLING && beyond.iter().eq(found.clone().take(beyond.len()))
        {
            return Support { points: weights::WHOLE_CONTEXT, is_firm: false };
        }
        let by_run = if run < TELLING { 0.0 } else { run as f32 / self.letters.len().min(run + 12) as f32 };
        let fit = by_run.max(self.loose_fit(found));
        Support { points: weights::PARTIAL_CONTEXT * fit + for_mark, is_firm: false }
    }

    /// For context that is misquoted or set off a little: the share of its runs of three letters
    /// that are nearby. Any text has a few, so those count for nothing.
    fn loose_fit<'a>(&self, found: impl Iterator<Item = &'a u16>) -> f32 {
        let wanted = &self.letters[..self.letters.len().min(24)];
        if wanted.len() < TELLING {
            return 0.0;
        }
        let pack = |run: &[u16]| run.iter().fold(0u64, |packed, &letter| packed << 16 | u64::from(letter));
        let found: Vec<_> = found.take(wanted.len() + 12).copied().collect();
        let nearby: Vec<_> = found.windows(3).map(pack).collect();
        let hits = wanted.windows(3).filter(|run| nearby.contains(&pack(run))).count();
        let share = hits as f32 / (wanted.len() - 2) as f32;
        if share < 0.45 { 0.0 } else { share }
    }
}

/// Whether all the context fits the other way round, and not even its nearest letters fit as given.
fn are_swapped(document: &Document, prefix: &[u16], wanted: &[u16], suffix: &[u16]) -> bool {
    let is_between = |before: &[u16], after: &[u16]| {
        document.letter_index.find(&[before, wanted, after].concat(), 0).next().is_some()
    };
    weight(prefix) + weight(suffix) >= TOUCHING
        && is_between(suffix, prefix)
        && !is_between(
            &prefix[prefix.len().saturating_sub(TOUCHING)..],
            &suffix[..suffix.len().min(TOUCHING)],
        )
}

fn first_mark(text: impl Iterator<Item = char>) -> Option<char> {
    let first = text.take(8).find(|&c| !c.is_whitespace() && !is_silent(c))?;
    letters_of(first).is_empty().then(|| plain(first))
}
