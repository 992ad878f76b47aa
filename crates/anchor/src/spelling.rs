//! Judges a place that has a quote's letters by all that folding left out.

use unicode_normalization::UnicodeNormalization;

use crate::characters::{Span, chars};
use crate::folded::{Cut, Folded, Joint};
use crate::letters::{Spacing, is_accent, is_digit, is_sign, is_silent, plain, spacing};
use crate::markup::is_in_tag;
use crate::needle::Needle;
use crate::weights;

#[derive(Default)]
pub struct Flaws {
    pub penalty: f32,
    /// The place may well say something else, so it counts only if context or offset points to it.
    pub is_doubtful: bool,
}

impl Flaws {
    fn add(&mut self, penalty: f32, is_doubtful: bool) {
        self.penalty += penalty;
        self.is_doubtful |= is_doubtful;
    }
}

pub fn flaws(document: &Folded, needle: &Needle, letters: &Span, span: &Span) -> Flaws {
    let (mut flaws, is_delicate) = (Flaws::default(), needle.is_delicate());
    match document.cut_around(letters) {
        Cut::Nothing => {}
        Cut::Particle => flaws.add(weights::CUT_PARTICLE, false),
        Cut::Word => flaws.add(weights::CUT_WORD, is_delicate),
        Cut::Number | Cut::Character => flaws.add(weights::CUT_WORD, true),
    }
    if is_in_tag(document.text, span) {
        flaws.add(weights::IN_TAG, false);
    }
    let (quoted, found) = (needle.folded.text, &document.text[span.clone()]);
    if quoted == found {
        return flaws;
    }
    let (quoted, found) = (Spelling::of(quoted), Spelling::of(found));
    flaws.add(weights::RETYPED, is_delicate && quoted.signs != found.signs);
    if quoted.punctuation != found.punctuation {
        flaws.add(weights::OTHER_PUNCTUATION, false);
    }
    if quoted.capitals != found.capitals {
        // "US" is not "us".
        let is_acronym = (2..=4).contains(&letters.len()) && quoted.capitals.len() == letters.len();
        flaws.add(weights::OTHER_SPELLING, is_acronym && found.capitals.is_empty());
    }
    if quoted.accents != found.accents {
        // Accents get lost, but one seldom turns into another.
        flaws.add(weights::OTHER_SPELLING, is_delicate && quoted.accents.len() == found.accents.len());
    }
    match (1..letters.len()).map(|at| break_in_one(document, letters.start + at, &needle.folded, at)).max() {
        Some(Cut::Number) => flaws.add(weights::OTHER_SPELLING, true),
        Some(Cut::Word) => flaws.add(weights::OTHER_SPELLING, letters.len() < 12),
        _ => {}
    }
    flaws
}

/// What one text breaks and the other does not: "Iran" and "I ran", or "35" and "3.5".
fn break_in_one(document: &Folded, in_document: usize, quote: &Folded, at: usize) -> Cut {
    let ((Joint::Nothing, other) | (other, Joint::Nothing)) = (document.joint(in_document), quote.joint(at))
    else {
        return Cut::Nothing;
    };
    let (left, right) = (quote.letters[at - 1], quote.letters[at]);
    if other != Joint::Nothing && is_digit(left) && is_digit(right) {
        let digits = quote.letters[at..].iter().take(64).take_while(|&&letter| is_digit(letter)).count();
        return if digits.is_multiple_of(3) { Cut::Nothing } else { Cut::Number };
    }
    let is_spaced = spacing(left).min(spacing(right)) == Spacing::Strict;
    if other == Joint::Space && is_spaced && is_digit(left) == is_digit(right) {
        Cut::Word
    } else {
        Cut::Nothing
    }
}

#[derive(Default)]
struct Spelling {
    /// The numbers of the letters that are capitals.
    capitals: Vec<usize>,
    accents: Vec<(usize, char)>,
    punctuation: String,
    signs: String,
}

impl Spelling {
    fn of(text: &[u16]) -> Self {
        let (mut spelling, mut letters) = (Self::default(), 0);
        for c in chars(text).nfkd().map(plain) {
            if is_accent(c) {
                spelling.accents.push((letters, c));
            } else if c.is_alphanumeric() {
                spelling.capitals.extend(c.is_uppercase().then_some(letters));
                letters += 1;
            } else if !c.is_whitespace() && !is_silent(c) {
                spelling.punctuation.push(c);
                // Before any letter, `#` starts a heading.
                spelling.signs.extend((is_sign(c) || c == '#' && letters > 0).then_some(c));
            }
        }
        spelling
    }
}
