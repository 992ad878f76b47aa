//! Lists where one quote may be, trying the stricter ways of matching first.

use crate::align::{Alignment, SLIP};
use crate::approximate::close_places;
use crate::characters::{Span, chars, whole};
use crate::clues::Clues;
use crate::document::Document;
use crate::edges::{span_with_margins, verbatim_span, without_strays};
use crate::elided::elided_places;
use crate::folded::Cut;
use crate::letters::is_silent;
use crate::markup::without_markup;
use crate::needle::Needle;
use crate::quote::{Match, Quote};
use crate::spelling::{Flaws, flaws};
use crate::weights;

/// Of a quote that occurs more often than this, only the places that a clue points to are judged.
const MANY: usize = 48;
const FEW: usize = 8;

#[derive(Clone)]
pub struct Place {
    pub span: Span,
    pub letters: Span,
    pub kind: Match,
    pub points: f32,
    pub is_doubtful: bool,
}

/// The best place for a quote, and those that its own evidence does not rule out. Of very many, the
/// ones around the offset `near` are listed.
pub fn contenders(document: &Document, quote: &Quote, near: usize, in_any_unit: bool) -> Vec<Place> {
    let needle = Needle::new(quote.exact);
    let clues = Clues::new(document, quote, needle.letters(), in_any_unit);
    let search = Search { document, clues, near: document.folded.letter_at(near) };
    let mut places =
        if needle.letters().is_empty() { search.literal(quote.exact, near) } else { search.any(&needle) };
    let best = places.iter().map(|place| place.points).fold(f32::MIN, f32::max);
    places.retain(|place| place.points >= best - weights::DECISIVE);
    places
}

struct Search<'a> {
    document: &'a Document<'a>,
    clues: Clues,
    /// A letter of the document.
    near: usize,
}

impl Search<'_> {
    fn any(&self, needle: &Needle) -> Vec<Place> {
        let (text, bare_text) = (needle.folded.text, without_markup(needle.folded.text));
        let bare = (bare_text != text).then(|| Needle::new(&bare_text));
        let elided =
            || self.judge_aligned(needle, elided_places(self.document, text, self.near), Match::Elided);
        let ways: [&dyn Fn() -> Vec<Place>; 5] = [
            &|| self.same_letters(needle),
            &|| bare.iter().flat_map(|bare| self.same_letters(bare)).collect(),
            &elided,
            &|| self.approximate(needle),
            &|| bare.iter().flat_map(|bare| self.approximate(bare)).collect(),
        ];
        ways.into_iter().map(|way| way()).find(|places| !places.is_empty()).unwrap_or_default()
    }

    fn same_letters(&self, needle: &Needle) -> Vec<Place> {
        let folded = self.document.folded;
        let judge = |letters: Span| {
            // So much white space or punctuation between the letters parts two passages.
            if folded.span_of(&letters).len() > 4 * needle.folded.text.len() + 400 {
                return None;
            }
            let span = verbatim_span(folded, &needle.folded, &letters)
                .unwrap_or_else(|| span_with_margins(folded, &needle.folded, &letters));
            if folded.cut_around(&letters) == Cut::Character && whole(folded.text, &span) != span {
                return None;
            }
            let flaws = flaws(folded, needle, &letters, &span);
            self.judge(letters, span, Match::Folded, &flaws)
        };
        self.shortlist(needle).into_iter().filter_map(judge).collect()
    }

    fn shortlist(&self, needle: &Needle) -> Vec<Span> {
        let (folded, index, wanted) = (self.document.folded, &self.document.letter_index, needle.letters());
        let (mut listed, mut in_words, mut is_complete) = (Vec::new(), Vec::new(), true);
        for letters in index.find(wanted, self.near) {
            if folded.cut_around(&letters) > Cut::Particle {
                is_complete &= in_words.len() < FEW;
                in_words.extend((in_words.len() < FEW).then_some(letters));
            } else if listed.len() < MANY || verbatim_span(folded, &needle.folded, &letters).is_some() {
                listed.push(letters);
            }
            if listed.len() == MANY + FEW {
                break;
            }
        }
        is_complete &= listed.len() < MANY;
        listed.append(&mut in_words);
        if !is_complete {
            for offset in self.clues.offsets() {
                listed.extend(index.find(wanted, folded.letter_at(offset)).take(2));
            }
            for (before, after) in [(usize::MAX, usize::MAX), (16, 0), (0, 16), (5, 0), (0, 5)] {
                let (prefix, suffix) = self.clues.context(before, after);
                let phrase = [&prefix, wanted, suffix].concat();
                let found = index.find(&phrase, self.near).take(2 * FEW);
                listed.extend(found.map(|it| it.start + prefix.len()..it.end - suffix.len()));
            }
        }
        listed.sort_unstable_by_key(|letters| letters.start);
        listed.dedup();
        listed
    }

    fn approximate(&self, needle: &Needle) -> Vec<Place> {
        let (index, wanted) = (&self.document.letter_index, needle.letters());
        let (prefix, suffix) = self.clues.context(24, 24);
        let after_prefix = index.find(&prefix, self.near).take(2).map(|it| it.end);
        let before_suffix =
            index.find(suffix, self.near).take(2).map(|it| it.start.saturating_sub(wanted.len()));
        let suggested: Vec<_> = after_prefix.chain(before_suffix).collect();
        let mut close = close_places(self.document, needle, self.near, &suggested);
        // A place with the very same letters has been turned down already.
        close.retain(|it| self.document.folded.letters[it.letters.clone()] != *wanted);
        for it in &mut close {
            it.letters = without_strays(self.document.folded, &needle.folded, it.letters.clone());
        }
        self.judge_aligned(needle, close, Match::Approximate)
    }

    fn judge_aligned(&self, needle: &Needle, found: Vec<Alignment>, kind: Match) -> Vec<Place> {
        let judge = |Alignment { letters, cost }| {
            let span = span_with_margins(self.document.folded, &needle.folded, &letters);
            let for_length = if kind == Match::Elided { (span.len() as f32).ln() } else { 0.0 };
            let penalty = weights::PER_SLIP * cost as f32 / SLIP as f32 + weights::DISTANCE * for_length;
            self.judge(letters, span, kind, &Flaws { penalty, is_doubtful: false })
        };
        found.into_iter().filter_map(judge).collect()
    }

    /// For a quote that is all emoji, signs or punctuation.
    fn literal(&self, quote: &[u16], near: usize) -> Vec<Place> {
        let Document { text, folded, text_index, .. } = self.document;
        if chars(quote).all(|c| c.is_whitespace() || is_silent(c)) {
            return Vec::new();
        }
        let at_offsets = self.clues.offsets().flat_map(|offset| text_index.find(quote, offset).take(1));
        let mut found: Vec<_> = text_index.find(quote, near).take(4 * MANY).chain(at_offsets).collect();
        found.sort_unstable_by_key(|span| span.start);
        found.dedup();
        let judge = |span: Span| {
            // One member of a family emoji is not the family.
            let wider = whole(text, &span);
            let is_whole = wider.start == span.start && chars(&text[span.end..wider.end]).all(is_silent);
            let letter = folded.letter_at(span.start);
            self.judge(letter..letter, span, Match::Folded, &Flaws::default()).filter(|_| is_whole)
        };
        found.into_iter().filter_map(judge).collect()
    }

    fn judge(&self, letters: Span, span: Span, kind: Match, flaws: &Flaws) -> Option<Place> {
        let support = self.clues.support(self.document, &letters, &span);
        let (points, is_doubtful) = (support.points - flaws.penalty, flaws.is_doubtful);
        (support.is_firm || !is_doubtful).then_some(Place { span, letters, kind, points, is_doubtful })
    }
}
