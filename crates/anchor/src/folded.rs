//! A text reduced to its letters and digits, with the way back to the text.

use crate::characters::{Span, char_at, chars};
use crate::letters::{Spacing, is_accent, is_dependent, is_digit, is_silent, letters_of, plain, spacing};

pub struct Folded<'a> {
    pub text: &'a [u16],
    pub letters: Vec<u16>,
    /// For each letter, where its character starts in `text`.
    origins: Vec<u32>,
}

/// What stands between two letters in the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Joint {
    Nothing,
    LineEndHyphen,
    Punctuation,
    Space,
}

/// What a span that starts or ends between two letters would cut, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cut {
    Nothing,
    /// A word in a script that joins particles to names.
    Particle,
    Word,
    Number,
    Character,
}

impl<'a> Folded<'a> {
    pub fn new(text: &'a [u16]) -> Self {
        let (mut letters, mut origins) = (Vec::with_capacity(text.len()), Vec::with_capacity(text.len()));
        let mut at = 0;
        for c in chars(text) {
            if c.is_ascii_alphanumeric() {
                letters.push(c.to_ascii_lowercase() as u16);
                origins.push(at);
            } else if !c.is_ascii() {
                letters.extend_from_slice(letters_of(c));
                origins.resize(letters.len(), at);
            }
            at += c.len_utf16() as u32;
        }
        Self { text, letters, origins }
    }

    /// Where a letter starts in the text. Past the last, that is the text's end.
    pub fn start_of(&self, letter: usize) -> usize {
        self.origins.get(letter).map_or(self.text.len(), |&at| at as usize)
    }

    /// Where a letter ends in the text, with its accents.
    fn end_of(&self, letter: usize) -> usize {
        let start = self.start_of(letter);
        let mut rest = chars(&self.text[start..]).take(32);
        start + rest.next().map_or(0, char::len_utf16) + rest.take_while(|&c| is_accent(c)).count()
    }

    pub fn span_of(&self, letters: &Span) -> Span {
        self.start_of(letters.start)..self.end_of(letters.end - 1)
    }

    /// The first letter at or after an offset of the text.
    pub fn letter_at(&self, offset: usize) -> usize {
        self.origins.partition_point(|&at| (at as usize) < offset)
    }

    /// What stands before the first letter, and after the last. Without letters, both are the text.
    pub fn margins(&self) -> (&'a [u16], &'a [u16]) {
        let end = self.letters.len().checked_sub(1).map_or(0, |last| self.end_of(last));
        (&self.text[..self.start_of(0)], &self.text[end..])
    }

    fn gap_before(&self, letter: usize) -> &'a [u16] {
        self.text.get(self.end_of(letter - 1)..self.start_of(letter)).unwrap_or_default()
    }

    pub fn starts_clause(&self, letter: usize) -> bool {
        self.follows(letter, ",;:.!?()[]—")
    }

    pub fn starts_sentence(&self, letter: usize) -> bool {
        self.follows(letter, "。！？") || self.follows(letter, ".!?") && self.joint(letter) == Joint::Space
    }

    /// Whether one of `marks` stands between a letter and the one before it.
    fn follows(&self, letter: usize, marks: &str) -> bool {
        let is_mark = |c| marks.contains(c) || marks.contains(plain(c));
        letter > 0 && chars(self.gap_before(letter)).take(32).any(is_mark)
    }

    /// What stands between a letter and the one before it.
    pub fn joint(&self, letter: usize) -> Joint {
        if self.origins[letter] - self.origins[letter - 1] <= 1 {
            return Joint::Nothing;
        }
        let gap = || chars(self.gap_before(letter)).take(32);
        if gap().all(is_silent) {
            Joint::Nothing
        } else if !gap().any(char::is_whitespace) {
            Joint::Punctuation
        } else if matches!(gap().next(), Some('-' | '‐' | '\u{AD}'))
            && gap().skip(1).all(char::is_whitespace)
            && gap().any(|c| c == '\n')
        {
            Joint::LineEndHyphen
        } else {
            Joint::Space
        }
    }

    pub fn cut_before(&self, letter: usize) -> Cut {
        if letter == 0 || letter == self.letters.len() {
            return Cut::Nothing;
        }
        let (left, right) = (self.letters[letter - 1], self.letters[letter]);
        match self.origins[letter] - self.origins[letter - 1] {
            0 => return Cut::Character,
            // By far the most common case, of which a short quote may meet very many.
            1 if [left, right].iter().all(|letter| (0x61..=0x7A).contains(letter)) => return Cut::Word,
            _ => {}
        }
        let next = char_at(self.text, self.start_of(letter)).unwrap_or_default();
        let is_number = is_digit(left) && is_digit(right);
        match self.joint(letter) {
            Joint::Nothing if is_dependent(right) => return Cut::Character,
            Joint::Nothing if is_superscript(next) => return Cut::Nothing,
            Joint::Nothing if is_number => return Cut::Number,
            Joint::Punctuation if is_number && self.continues_number(letter) => {
                return Cut::Word;
            }
            Joint::Nothing => {}
            Joint::LineEndHyphen if next.is_lowercase() => {}
            _ => return Cut::Nothing,
        }
        match spacing(left).min(spacing(right)) {
            Spacing::None => Cut::Nothing,
            Spacing::Loose => Cut::Particle,
            Spacing::Strict => Cut::Word,
        }
    }

    /// Whether the mark between two digits belongs to one number, unlike the commas of a row of them.
    fn continues_number(&self, letter: usize) -> bool {
        match self.gap_before(letter) {
            [0x2C] => {}
            gap => return gap == [0x2E],
        }
        let at = self.start_of(letter);
        let belongs = |unit: &&u16| is_digit(**unit) || matches!(unit, 0x2C | 0x2E);
        let start = at - self.text[..at].iter().rev().take(32).take_while(belongs).count();
        let end = at + self.text[at..].iter().take(32).take_while(belongs).count();
        let mut inner =
            self.text[start..end].split(|&unit| !is_digit(unit)).filter(|group| !group.is_empty());
        inner.next();
        inner.next_back();
        inner.all(|group| group.len() == 3)
    }

    /// The worse of the cuts at a span's two ends.
    pub fn cut_around(&self, letters: &Span) -> Cut {
        self.cut_before(letters.start).max(self.cut_before(letters.end))
    }
}

pub fn is_superscript(c: char) -> bool {
    matches!(c, '¹' | '²' | '³' | '⁰' | '⁴'..='⁹')
}
