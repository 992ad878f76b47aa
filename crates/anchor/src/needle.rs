//! A quote's text, and how far a place may differ from it.

use crate::align::SLIP;
use crate::characters::chars;
use crate::folded::Folded;
use crate::letters::{is_dependent, weight};

/// With fewer letters than this, a near miss is as likely another word as a slip.
const SHORT: usize = 16;

pub struct Needle<'a> {
    pub folded: Folded<'a>,
    weight: usize,
    is_name: bool,
}

impl<'a> Needle<'a> {
    pub fn new(text: &'a [u16]) -> Self {
        let folded = Folded::new(text);
        let weight = weight(&folded.letters);
        Self { is_name: weight < 64 && is_name(text), folded, weight }
    }

    pub fn letters(&self) -> &[u16] {
        &self.folded.letters
    }

    /// Whether one letter or space is enough to make it mean something else.
    pub fn is_delicate(&self) -> bool {
        self.weight < SHORT || self.is_name
    }

    /// The most that an alignment may cost. For a sentence, that is a slip in every five letters.
    pub fn tolerance(&self) -> u32 {
        // A Korean syllable is up to three letters here, and is not worth as much.
        let dependents = self.letters().iter().filter(|&&letter| is_dependent(letter)).count();
        let fifth = (self.weight - dependents / 3) as u32 * SLIP / 5;
        match self.weight {
            0..SHORT => 0,
            SHORT..24 if self.is_name => 0,
            _ if self.is_name => SLIP,
            SHORT..20 => SLIP,
            20..32 => fifth * 3 / 5,
            _ => fifth,
        }
    }
}

/// A few words with capitals, apart from little ones such as "of". North and South Korea differ by
/// less than many a misquoted sentence does.
fn is_name(text: &[u16]) -> bool {
    let text: String = chars(text).collect();
    let words: Vec<_> =
        text.split_whitespace().map(|it| it.trim_matches(|c: char| !c.is_alphabetic())).collect();
    let has_capital = |word: &str| word.starts_with(char::is_uppercase);
    words.len() <= 6
        && words.iter().filter(|word| has_capital(word)).count() >= words.len().div_ceil(2).max(1)
        && words.iter().all(|word| has_capital(word) || word.chars().count() < 4)
}
