//! Finds the encoding of text: by its byte-order mark, then as UTF-8, then as declared, then by guess.

use std::io::{self, BufReader, Read};

use encoding_rs::{Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE};

use crate::legacy_encoding::{guess, lines, nearly_all_lines};
use crate::western_encoding::reconsider;

const BLOCK_BYTES: usize = 64 << 10;
const SAMPLE_BYTES: usize = 256 << 10;
const ESCAPE: u8 = 0x1b;

#[derive(Clone, Copy)]
pub enum Charset {
    Web(&'static Encoding),
    /// Code page 850.
    Dos,
    /// With the way in which four bytes make a number.
    Utf32(fn([u8; 4]) -> u32),
}

/// The encoding that `key=value` names, as in a media type or a tag.
pub fn named_after(key: &str, text: &str) -> Option<&'static Encoding> {
    text.to_ascii_lowercase().split(key).skip(1).find_map(|rest| {
        let value = rest.trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
        let label = value.split(['"', '\'', ';', ' ', '/', '>', '\r', '\n']).next()?;
        Encoding::for_label_no_replacement(label.as_bytes())
    })
}

/// Reads to the end, since the first accent may be in the last line. `declared` is given the start.
pub fn detect(
    reader: impl Read,
    declared: impl FnOnce(&str) -> Option<&'static Encoding>,
) -> io::Result<Charset> {
    let mut reader = BufReader::new(reader);
    let head = next_block(&mut reader)?;
    if let Some(charset) =
        marked(&head).or_else(|| unmarked_utf16(&head)).or_else(|| utf16_without_ascii(&head))
    {
        return Ok(charset);
    }
    let mut survey = Survey::default();
    let mut block = head.clone();
    while !block.is_empty() {
        survey.add(&block);
        block = next_block(&mut reader)?;
    }
    if survey.is_utf8() {
        let is_jis = survey.high_bytes == 0 && survey.sample.windows(3).any(|three| three == b"\x1b$B");
        return Ok(Charset::Web(if is_jis { ISO_2022_JP } else { UTF_8 }));
    }
    // An editor that saves in another encoding leaves the declaration as it was.
    let declared = declared(&String::from_utf8_lossy(&head))
        .filter(|&named| named != UTF_8 && named.is_ascii_compatible())
        .filter(|named| nearly_all_lines(&survey.sample, named).is_some());
    Ok(declared.map_or_else(|| reconsider(guess(&survey.sample), &survey.sample), Charset::Web))
}

/// It ends at a byte that is part of no longer character in any encoding.
fn next_block(reader: &mut BufReader<impl Read>) -> io::Result<Vec<u8>> {
    let mut block = Vec::new();
    reader.take(BLOCK_BYTES as u64).read_to_end(&mut block)?;
    for byte in reader.bytes().take(BLOCK_BYTES) {
        block.push(byte?);
        if block.last() < Some(&b'0') {
            break;
        }
    }
    Ok(block)
}

fn marked(head: &[u8]) -> Option<Charset> {
    match head {
        [0xff, 0xfe, 0, 0, ..] => Some(Charset::Utf32(u32::from_le_bytes)),
        [0, 0, 0xfe, 0xff, ..] => Some(Charset::Utf32(u32::from_be_bytes)),
        _ => Encoding::for_bom(head).map(|(encoding, _)| Charset::Web(encoding)),
    }
}

/// Text in any script has some ASCII, if only spaces and line ends, each beside a zero.
fn unmarked_utf16(head: &[u8]) -> Option<Charset> {
    let (units, _) = head.as_chunks::<2>();
    let is_plain = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let count = |zero: usize| units.iter().filter(|unit| unit[zero] == 0 && is_plain(unit[1 - zero])).count();
    let (little, big) = (count(1), count(0));
    let (most, least) = (little.max(big), little.min(big));
    if most < 2 || most * 100 < units.len() || least * 3 > most {
        return None;
    }
    let has_controls = head.iter().any(|&byte| byte != 0 && byte.is_ascii() && !is_plain(byte));
    let is_likely = most * 2 >= units.len() || has_controls || str::from_utf8(head).is_err();
    is_likely.then_some(Charset::Web(if little > big { UTF_16LE } else { UTF_16BE }))
}

/// As bytes it is strewn with control characters or 0s, and as UTF-16 it is all in common scripts.
fn utf16_without_ascii(head: &[u8]) -> Option<Charset> {
    let (units, odd) = head.as_chunks::<2>();
    let controls =
        head.iter().filter(|&&byte| byte < b' ' && byte != ESCAPE && !byte.is_ascii_whitespace()).count();
    // Half of each kana is the figure 0.
    let may_be_kana =
        head.iter().filter(|&&byte| byte == b'0').count() * 6 >= head.len() && str::from_utf8(head).is_err();
    if !odd.is_empty() || !(may_be_kana || controls * 40 > head.len()) {
        return None;
    }
    let is_alphabet = |unit| matches!(unit, 0x0a | 0x0d | 0x20..0x7f | 0x0370..0x0700 | 0x0900..0x0e80);
    let is_east_asian = |unit| matches!(unit, 0x2010..0x2027 | 0x3000..0x3100 | 0x4e00..0xa000 | 0xac00..0xd7a4 | 0xff00..0xfff0);
    let fits = |unit: fn([u8; 2]) -> u16| {
        let mut all = units.iter().copied().map(unit);
        // Any two Latin letters make an ideograph.
        let has_sign = !head.is_ascii() || all.clone().any(|unit| unit >> 8 == 0x30);
        all.clone().all(is_alphabet) || (has_sign && all.all(|unit| is_alphabet(unit) || is_east_asian(unit)))
    };
    match (fits(u16::from_le_bytes), fits(u16::from_be_bytes)) {
        (true, _) => Some(Charset::Web(UTF_16LE)),
        (_, true) => Some(Charset::Web(UTF_16BE)),
        _ => None,
    }
}

#[derive(Default)]
struct Survey {
    bytes: usize,
    high_bytes: usize,
    /// Characters beyond ASCII that are right as UTF-8, and sequences that are wrong.
    valid: usize,
    invalid: usize,
    /// The first lines that tell encodings apart.
    sample: Vec<u8>,
}

impl Survey {
    fn add(&mut self, block: &[u8]) {
        self.bytes += block.len();
        if block.is_ascii() && !block.contains(&ESCAPE) {
            return;
        }
        self.high_bytes += block.iter().filter(|byte| !byte.is_ascii()).count();
        for chunk in block.utf8_chunks() {
            self.valid += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
            self.invalid += usize::from(!chunk.invalid().is_empty());
        }
        if self.sample.len() < SAMPLE_BYTES {
            for line in lines(block).filter(|line| !line.is_ascii() || line.contains(&ESCAPE)) {
                self.sample.extend_from_slice(line);
                self.sample.push(b'\n');
            }
        }
    }

    /// Older encodings of Asian text form some valid sequences by chance. Those of Latin text hardly do.
    fn is_utf8(&self) -> bool {
        let is_mostly_ascii = self.high_bytes * 5 < self.bytes;
        self.valid >= self.invalid * if is_mostly_ascii { 1 } else { 4 }
    }
}
