//! What each character counts as when two texts are compared.

use std::iter::once;
use std::sync::OnceLock;

use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

/// The letters and digits that a character stands for, without case or accents. `ﬁ` has two, and a
/// comma has none.
pub fn letters_of(c: char) -> &'static [u16] {
    static BLOCKS: [OnceLock<Vec<Letters>>; 0x1100] = [const { OnceLock::new() }; 0x1100];
    let (block, place) = (c as u32 >> 8, c as usize & 0xFF);
    let table = BLOCKS[block as usize].get_or_init(|| {
        (0..0x100).map(|low| char::from_u32(block << 8 | low).map(fold).unwrap_or_default()).collect()
    });
    &table[place].units[..table[place].count.into()]
}

#[derive(Default)]
struct Letters {
    units: [u16; 3],
    count: u8,
}

fn fold(c: char) -> Letters {
    let mut letters = Letters::default();
    if !is_letter(c) {
        return letters;
    }
    let mut folded = String::new();
    // Going through upper case joins `ς` with `σ`, and `ı` with `i`.
    let parts = once(c).nfkd().filter(|&part| is_letter(part));
    for part in parts.flat_map(char::to_uppercase).flat_map(char::to_lowercase) {
        match part {
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'ø' => folded.push('o'),
            'đ' => folded.push('d'),
            'ł' => folded.push('l'),
            _ => folded.push(part),
        }
    }
    // A few characters stand for whole phrases, which would multiply the memory that a text needs.
    if folded.encode_utf16().count() > letters.units.len() {
        folded = c.into();
    }
    for (slot, unit) in letters.units.iter_mut().zip(folded.encode_utf16()) {
        *slot = unit;
        letters.count += 1;
    }
    letters
}

/// Marks count too where they spell, as the vowels of Hindi and Thai do.
fn is_letter(c: char) -> bool {
    use GeneralCategoryGroup::{Letter, Mark, Number};
    matches!(c.general_category_group(), Letter | Number | Mark) && !is_silent(c) && plain(c) != '"'
}

/// A mark that people and models often leave out.
pub fn is_accent(c: char) -> bool {
    matches!(c as u32, 0x300..=0x36F | 0x483..=0x6FF | 0x1AB0..=0x1AFF | 0x1DC0..=0x1DFF | 0xFE20..=0xFE2F)
        && c.general_category_group() == GeneralCategoryGroup::Mark
}

/// What may stand inside a word without breaking it: accents, joiners, soft hyphens and the like.
pub fn is_silent(c: char) -> bool {
    match c as u32 {
        0..0xAD | 0x200B | 0x200C => false,
        0x640 | 0x20D0..=0x20FF | 0xFE00..=0xFE0F | 0xE0100..=0xE01EF => true,
        _ => is_accent(c) || c.general_category() == GeneralCategory::Format,
    }
}

/// One form for all quotation marks, one for all dashes, and ASCII for East Asian punctuation.
pub fn plain(c: char) -> char {
    match c {
        '\'' | '`' | '´' | '‘'..='‟' | '«' | '»' | '‹' | '›' | '′' | '″' | 'ʹ'..='ʿ' => '"',
        '「'..='』' | '＂' | '＇' => '"',
        '‐'..='―' | '−' => '-',
        '。' | '｡' => '.',
        '、' | '､' | '،' => ',',
        '！'..='～' => char::from_u32(c as u32 - 0xFEE0).unwrap_or(c),
        _ => c,
    }
}

/// A sign that changes what a short quote means, as in `C++` or `$5`.
pub fn is_sign(c: char) -> bool {
    matches!(c, '+' | '%' | '=') || c.general_category() == GeneralCategory::CurrencySymbol
}

pub fn is_digit(letter: u16) -> bool {
    matches!(letter, 0x30..=0x39 | 0x660..=0x669 | 0x6F0..=0x6F9 | 0x966..=0x96F)
}

/// Whether a letter belongs to the one before it: a vowel sign, or the rest of a Korean syllable.
pub fn is_dependent(letter: u16) -> bool {
    matches!(letter, 0x1160..=0x11FF)
        || letter >= 0x300
            && char::from_u32(letter.into()).is_some_and(unicode_normalization::char::is_combining_mark)
}

/// How a script shows where a word ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spacing {
    /// Not at all: Chinese, Japanese, Thai and their neighbours.
    None,
    /// With spaces, but particles cling to names: Korean, Arabic and Hebrew.
    Loose,
    Strict,
}

pub fn spacing(letter: u16) -> Spacing {
    match letter {
        0xE00..=0x109F | 0x1780..=0x17FF | 0x3005..=0x9FFF | 0xD800..=0xDFFF | 0xF900..=0xFAFF => {
            Spacing::None
        }
        0x590..=0x65F | 0x66E..=0x6EF | 0x1100..=0x11FF => Spacing::Loose,
        _ => Spacing::Strict,
    }
}

/// How much letters say, counted in Latin ones.
pub fn weight(letters: &[u16]) -> usize {
    letters.len() + letters.iter().filter(|letter| matches!(letter, 0x3400..=0x9FFF)).count()
}
