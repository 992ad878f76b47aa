//! Turns the names in an archive into text. They are decoded together, since one is too short for a guess.

use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::legacy_encoding::guess;
use crate::western_encoding::dos_letter;

const MAX_BYTES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Unix,
    /// It may be in a code page of DOS, and have backslashes between its folders.
    Zip,
    /// The same, but marked as UTF-8.
    UnicodeZip,
}

pub struct Name {
    bytes: Vec<u8>,
    origin: Origin,
}

impl Name {
    /// Of a very long name the end is kept, which tells the type.
    pub fn new(bytes: &[u8], origin: Origin) -> Self {
        let start = bytes.len().saturating_sub(MAX_BYTES);
        let is_partial = |byte: &&u8| start > 0 && (0x80..0xc0).contains(*byte);
        Self { bytes: bytes[start..].iter().skip_while(is_partial).copied().collect(), origin }
    }

    /// What a file manager adds to an archive unasked.
    pub fn is_litter(&self) -> bool {
        let mut parts = self.bytes.rsplit(|byte| matches!(byte, b'/' | b'\\'));
        let last = parts.next().unwrap_or_default();
        last.starts_with(b"._")
            || matches!(last, b".DS_Store" | b"Thumbs.db")
            || parts.any(|folder| folder == b"__MACOSX")
    }

    fn is_legacy(&self) -> bool {
        self.origin != Origin::UnicodeZip && str::from_utf8(&self.bytes).is_err()
    }
}

pub fn decode(names: &[Name]) -> Vec<String> {
    let legacy = names.iter().filter(|name| name.is_legacy());
    let sample = legacy.map(|name| &name.bytes[..]).take(1000).collect::<Vec<_>>().join(&b'\n');
    let guessed = guess(&sample);
    let (is_dos, encoding) = (is_dos(&sample, guessed), east_asian(&sample, guessed).unwrap_or(guessed));
    let text = |name: &Name| match name.origin {
        _ if !name.is_legacy() => String::from_utf8_lossy(&name.bytes).into_owned(),
        Origin::Zip if is_dos => name.bytes.iter().copied().map(dos_letter).collect(),
        _ => encoding.decode_without_bom_handling(&name.bytes).0.into_owned(),
    };
    names.iter().map(|name| tidy(&text(name), name.origin)).collect()
}

/// The detector takes a few ideographs for Latin text, although they then read as signs and accents.
fn east_asian(sample: &[u8], guess: &'static Encoding) -> Option<&'static Encoding> {
    let text = guess.decode_without_bom_handling(sample).0;
    let foreign: Vec<_> = text.chars().filter(|it| !it.is_ascii()).collect();
    let signs = foreign.iter().filter(|it| !it.is_alphabetic()).count();
    let has_run = sample.windows(3).any(|run| !run.iter().any(u8::is_ascii));
    if !guess.is_single_byte() || !has_run || signs * 4 < foreign.len() {
        return None;
    }
    let is_common =
        |it: char| it.is_ascii() || matches!(it, '\u{3000}'..='\u{9fff}' | '\u{ff01}'..='\u{ff5e}');
    [SHIFT_JIS, GBK].into_iter().find(|it| it.decode_without_bom_handling(sample).0.chars().all(is_common))
}

/// The detector knows no Western code page of DOS. In one, accents stand among plain letters.
fn is_dos(sample: &[u8], guess: &'static Encoding) -> bool {
    let text: String = sample.iter().copied().map(dos_letter).collect();
    let words = text.split(|it: char| it.is_ascii() && !it.is_alphabetic()).filter(|word| !word.is_ascii());
    let (mut plain, mut accented, mut odd) = (0, 0, 0);
    for word in words.map(|word| word.chars().collect::<Vec<_>>()) {
        let is_foreign = |it: &char| !it.is_ascii();
        let count = word.iter().filter(|it| is_foreign(it)).count();
        (plain, accented) = (plain + word.len() - count, accented + count);
        odd += word.iter().filter(|&&it| !it.is_alphabetic() && !"°§£©®´¿¡«»½²³".contains(it)).count()
            + word
                .windows(2)
                .filter(|it| it[0].is_lowercase() && it[1].is_uppercase() && is_foreign(&it[1]))
                .count()
            + word.windows(4).filter(|run| run.iter().all(is_foreign)).count();
    }
    let as_japanese: Vec<_> = SHIFT_JIS.decode_without_bom_handling(sample).0.chars().collect();
    let has_kana = as_japanese.windows(2).any(|pair| pair.iter().all(|it| matches!(it, 'ぁ'..='ー')));
    // Windows has its accented letters further up, and DOS only the ß among its common ones.
    let has_dos_letter = sample.iter().any(|byte| matches!(byte, 0x80..=0xa7 | 0xb5..=0xb7 | 0xe1));
    let is_latin = plain > accented || (plain > 0 && guess.is_single_byte()) || guess == WINDOWS_1252;
    has_dos_letter && is_latin && !has_kana && odd * 10 <= accented
}

/// Without a root, a drive, `..` or control characters. macOS writes accents apart from their letters.
fn tidy(name: &str, origin: Origin) -> String {
    let is_slash = |letter: char| letter == '/' || (letter == '\\' && origin != Origin::Unix);
    let is_drive = |part: &str| matches!(part.as_bytes(), [letter, b':'] if letter.is_ascii_alphabetic());
    let parts = name.split(is_slash).filter(|part| !matches!(*part, "" | "." | ".."));
    let path = parts.skip_while(|part| is_drive(part)).collect::<Vec<_>>().join("/");
    let visible = |letter: char| if letter.is_control() { char::REPLACEMENT_CHARACTER } else { letter };
    if path.trim().is_empty() { "unnamed".to_owned() } else { path.nfc().map(visible).collect() }
}
