//! Reads text line by line, however git, an editor or Windows has saved it.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

pub const MAX_LINE_MIB: usize = 64;
const MAX_LINE_BYTES: usize = MAX_LINE_MIB << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// Some Windows tools still end a file with it.
const CONTROL_Z: &[u8] = b"\x1a";

type Decoded<R> = DecodeReaderBytes<Chain<Cursor<Vec<u8>>, R>, Vec<u8>>;

pub struct Lines<R> {
    source: BufReader<Decoded<R>>,
    line: Vec<u8>,
    number: u64,
    follows_carriage_return: bool,
}

pub enum Line<'a> {
    /// Trimmed, and possibly empty. It is UTF-8 unless the file is damaged or in a code page.
    Text(&'a [u8]),
    /// The rest of it is left unread, so nothing after it can be trusted to be a line.
    TooLong,
}

impl<R: Read> Lines<R> {
    pub fn new(mut source: R) -> io::Result<Self> {
        let mut start = Vec::with_capacity(2);
        source.by_ref().take(2).read_to_end(&mut start)?;
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_encoding(&start))
            .utf8_passthru(true)
            .build(Cursor::new(start).chain(source));
        Ok(Self {
            source: BufReader::new(decoded),
            line: Vec::new(),
            number: 0,
            follows_carriage_return: false,
        })
    }

    /// The next line and its number, counted from 1. A line ends with LF, CRLF, CR or the file.
    pub fn next_line(&mut self) -> io::Result<Option<(u64, Line<'_>)>> {
        self.line.clear();
        self.number += 1;
        loop {
            let buffered = self.source.fill_buf()?;
            if buffered.is_empty() {
                return Ok((!self.line.is_empty()).then(|| (self.number, Line::Text(trim(&self.line)))));
            }
            if std::mem::take(&mut self.follows_carriage_return) && buffered[0] == b'\n' {
                self.source.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffered);
            let length = end.unwrap_or(buffered.len());
            if self.line.len() + length > MAX_LINE_BYTES {
                return Ok(Some((self.number, Line::TooLong)));
            }
            self.line.extend_from_slice(&buffered[..length]);
            self.follows_carriage_return = buffered.get(length) == Some(&b'\r');
            self.source.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(Some((self.number, Line::Text(trim(&self.line)))));
            }
        }
    }

    /// Passes over the rest of a line that was too long.
    pub fn skip_rest(&mut self) -> io::Result<()> {
        let number = self.number;
        while let Some((_, Line::TooLong)) = self.next_line()? {}
        self.number = number;
        Ok(())
    }
}

/// A whole file as text, without its marks. Nothing if it is not Unicode.
pub fn whole_text(bytes: Vec<u8>) -> Option<String> {
    let marked = Encoding::for_bom(&bytes);
    let mut text = match marked.or_else(|| Some((unmarked_encoding(bytes.get(..2)?)?, 0))) {
        Some((encoding, mark)) => {
            encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?.into_owned()
        }
        None => String::from_utf8(bytes).ok()?,
    };
    text.truncate(text.len() - usize::from(text.as_bytes().ends_with(CONTROL_Z)));
    Some(text)
}

/// Whether text with these first two bytes is read as UTF-16.
pub fn is_utf16(start: &[u8]) -> bool {
    matches!(start, [0xff, 0xfe] | [0xfe, 0xff]) || unmarked_encoding(start).is_some()
}

/// Logs and lists begin with ASCII, so UTF-16 shows even without its mark.
fn unmarked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=0x7f, 0] => Some(UTF_16LE),
        [0, 1..=0x7f] => Some(UTF_16BE),
        _ => None,
    }
}

/// Any line may start with a byte-order mark, since files get joined and merged.
fn trim(mut line: &[u8]) -> &[u8] {
    while let Some(rest) = line.strip_prefix(BYTE_ORDER_MARK) {
        line = rest;
    }
    line.strip_suffix(CONTROL_Z).unwrap_or(line).trim_ascii()
}

/// The start of a line, to quote in a message.
pub fn excerpt(line: &[u8]) -> String {
    const SHOWN_BYTES: usize = 80;
    let ellipsis = if line.len() > SHOWN_BYTES { "…" } else { "" };
    format!("{:?}{ellipsis}", String::from_utf8_lossy(&line[..line.len().min(SHOWN_BYTES)]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Vec<(u64, String)> {
        let mut lines = Lines::new(bytes).unwrap();
        let mut all = Vec::new();
        while let Some((number, Line::Text(text))) = lines.next_line().unwrap() {
            all.push((number, String::from_utf8(text.to_vec()).unwrap()));
        }
        all
    }

    #[test]
    fn numbers_lines_alike_for_every_ending_and_encoding() {
        let expected = [(1, "a".to_owned()), (2, String::new()), (3, "é".to_owned())];
        for text in ["a\n\né\n", "a\r\n\r\né", "a\r\ré\r", "\u{feff}a \n\t\n\u{feff}é\u{1a}"] {
            assert_eq!(read(text.as_bytes()), expected, "{text:?}");
            for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                let wide: Vec<u8> = text.encode_utf16().flat_map(to_bytes).collect();
                assert_eq!(read(&wide), expected, "{text:?} as UTF-16");
            }
        }
    }

    #[test]
    fn takes_a_crlf_that_straddles_two_reads_as_one_ending() {
        for length in 8180..8200 {
            assert_eq!(read(format!("{}\r\nb", "a".repeat(length)).as_bytes())[1], (2, "b".to_owned()));
        }
    }

    #[test]
    fn gives_up_on_an_endless_line() {
        let mut lines = Lines::new(io::repeat(b'a')).unwrap();
        assert!(matches!(lines.next_line().unwrap(), Some((1, Line::TooLong))));
    }
}
