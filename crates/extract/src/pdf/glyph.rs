//! A glyph on a page, and the text that it stands for.

use std::rc::Rc;

use unicode_bidi::{BidiClass, bidi_class};
use unicode_normalization::UnicodeNormalization;

use crate::output::SOFT_HYPHEN;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Space,
    /// A letter of a script that runs from left to right and has spaces.
    Alphabetic,
    RightToLeft,
    /// Chinese or Japanese, which have no spaces between words.
    Unspaced,
    /// It belongs to another glyph.
    Mark,
    Other,
}

pub struct Letter {
    /// As a user would type it. It is empty when the font does not say what the glyph is.
    pub text: String,
    pub kind: Kind,
}

impl Letter {
    pub fn new(raw: &str) -> Self {
        let mut text = String::new();
        for letter in raw.chars() {
            match letter {
                // Ligatures, the joined forms of Arabic, and radicals that stand in for ideographs.
                '\u{fb00}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}' | '\u{2e80}'..='\u{2fdf}' => {
                    text.push_str(letter.nfkc().collect::<String>().trim_start());
                }
                // Adobe's private codes for old-style figures and small capitals.
                '\u{f730}'..='\u{f739}' | '\u{f761}'..='\u{f77a}' => text.push(char::from(letter as u8)),
                // Where Apple's and Microsoft's fonts keep two ligatures.
                '\u{f001}' => text.push_str("fi"),
                '\u{f002}' => text.push_str("fl"),
                '\u{e000}'..='\u{f8ff}' | '\u{fffd}'..='\u{ffff}' | '\u{f0000}'.. => {}
                // A soft hyphen that is drawn is a hyphen.
                SOFT_HYPHEN | '\u{2010}' | '\u{2011}' => text.push('-'),
                '\u{200b}' | '\u{feff}' => text.push(' '),
                _ if letter.is_whitespace() => text.push(' '),
                _ if letter.is_control() => {}
                _ => text.push(letter),
            }
        }
        let kind = match text.trim_start().chars().next() {
            Some(first) => kind_of(first),
            None if text.is_empty() => Kind::Other,
            None => Kind::Space,
        };
        Self { text, kind }
    }

    pub fn is_letter(&self) -> bool {
        matches!(self.kind, Kind::Alphabetic | Kind::RightToLeft | Kind::Unspaced)
    }
}

pub fn kind_of(letter: char) -> Kind {
    match (letter, bidi_class(letter)) {
        (_, BidiClass::NSM) => Kind::Mark,
        (_, BidiClass::R | BidiClass::AL) => Kind::RightToLeft,
        ('\u{3000}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}' | '\u{f900}'..='\u{faff}', _) => Kind::Unspaced,
        ('\u{ff01}'..='\u{ff9f}' | '\u{20000}'..='\u{3ffff}', _) => Kind::Unspaced,
        _ if letter.is_alphabetic() => Kind::Alphabetic,
        _ => Kind::Other,
    }
}

/// Its place is given as if the page were turned to make its line level: `left` to `right` is the
/// way in which the pen moves, and `baseline` grows from one line to the next.
#[derive(Clone)]
pub struct Glyph {
    pub letter: Rc<Letter>,
    pub left: f32,
    pub right: f32,
    pub baseline: f32,
    /// The font's size on the page, which is the unit of all distances in the layout.
    pub size: f32,
    /// The direction of its line, in degrees against the clock.
    pub angle: i16,
    /// A space was drawn just before it.
    pub follows_space: bool,
}

impl Glyph {
    pub fn middle(&self) -> f32 {
        (self.left + self.right) / 2.0
    }

    /// Text is made bold, or given a shadow, by drawing it again a little to the side.
    pub fn repeats(&self, other: &Self) -> bool {
        (self.left - other.left).abs() < 0.35 * (self.right - self.left).min(0.6 * self.size)
            && (self.baseline - other.baseline).abs() < 0.2 * self.size
            && self.letter.text == other.letter.text
    }
}

/// Whether a glyph that stands for no known letter is part of a word, as a ligature is and a bullet is not.
pub fn has_broken_word(glyphs: &[Glyph]) -> bool {
    let is_small = |glyph: &Glyph| glyph.letter.text.starts_with(char::is_lowercase);
    let touch = |one: &Glyph, next: &Glyph| {
        !next.follows_space
            && (next.left - one.right).abs() < 0.1 * one.size
            && (next.baseline - one.baseline).abs() < 0.05 * one.size
    };
    glyphs.windows(3).any(|three| {
        three.iter().any(|glyph| glyph.letter.text.is_empty())
            && three.iter().filter(|glyph| is_small(glyph)).count() == 2
            && is_small(&three[2])
            && three.windows(2).all(|pair| touch(&pair[0], &pair[1]))
    })
}
