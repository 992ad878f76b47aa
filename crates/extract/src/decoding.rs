//! Turns bytes in any encoding, with any line ends, into text, piece by piece.

use std::io::{self, Read, Seek};

use encoding_rs::{Decoder, Encoding};

use crate::encoding::{self, Charset};
use crate::output::Output;
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};
use crate::western_encoding::dos_letter;

/// A multiple of four, so that no piece ends inside a character of UTF-32.
const PIECE_BYTES: u64 = 64 << 10;
/// DOS editors end a file with it.
const END_OF_FILE: char = '\x1a';

/// Finds the encoding that the start of a file declares.
pub type Declaration = fn(&str) -> Option<&'static Encoding>;

enum State {
    Web(Decoder),
    Dos,
    Utf32(fn([u8; 4]) -> u32),
}

pub struct TextReader<R> {
    reader: R,
    state: State,
    is_at_start: bool,
    is_at_end: bool,
    is_after_return: bool,
    has_errors: bool,
}

impl<R: Read + Seek> TextReader<R> {
    pub fn new(mut reader: R, media_type: &str, declaration: Declaration) -> Outcome<Self> {
        let declared =
            |head: &str| encoding::named_after("charset", media_type).or_else(|| declaration(head));
        let state = match encoding::detect(&mut reader, declared)? {
            Charset::Web(encoding) => State::Web(encoding.new_decoder_without_bom_handling()),
            Charset::Dos => State::Dos,
            Charset::Utf32(number) => State::Utf32(number),
        };
        reader.rewind()?;
        Ok(Self {
            reader,
            state,
            is_at_start: true,
            is_at_end: false,
            is_after_return: false,
            has_errors: false,
        })
    }

    pub fn next_piece(&mut self, output: &mut Output) -> Outcome<Option<String>> {
        let piece = self.next_piece_quietly()?;
        if piece.is_some() && self.is_at_end {
            self.report_invalid_bytes(output);
        }
        Ok(piece)
    }

    pub fn report_invalid_bytes(&self, output: &mut Output) {
        if self.has_errors {
            output.warn(self.invalid_bytes());
        }
    }

    /// The caller reports invalid bytes when it is done.
    pub fn next_piece_quietly(&mut self) -> io::Result<Option<String>> {
        if self.is_at_end {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        self.is_at_end =
            (self.reader.by_ref().take(PIECE_BYTES).read_to_end(&mut bytes)? as u64) < PIECE_BYTES;
        let decoded = self.decode(&bytes);
        let mut text = decoded.as_str();
        if self.is_at_start {
            text = text.trim_start_matches('\u{feff}');
        }
        if self.is_after_return {
            text = text.strip_prefix('\n').unwrap_or(text);
        }
        (self.is_at_start, self.is_after_return) = (false, text.ends_with('\r'));
        if self.is_at_end {
            text = text.trim_end_matches(END_OF_FILE);
        }
        Ok(Some(text.replace("\r\n", "\n").replace('\r', "\n")))
    }

    pub fn read_all(mut self, output: &mut Output) -> Outcome<String> {
        let mut text = String::new();
        while let Some(piece) = self.next_piece(output)? {
            text.push_str(&piece);
        }
        Ok(text)
    }

    fn decode(&mut self, bytes: &[u8]) -> String {
        match &mut self.state {
            State::Web(decoder) => {
                let mut text =
                    String::with_capacity(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
                self.has_errors |= decoder.decode_to_string(bytes, &mut text, self.is_at_end).2;
                text
            }
            State::Dos => bytes.iter().copied().map(dos_letter).collect(),
            State::Utf32(number) => {
                let letters = bytes.chunks(4).map(|four| char::from_u32(number(four.try_into().ok()?)));
                self.has_errors |= letters.clone().any(|letter| letter.is_none());
                letters.map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
            }
        }
    }

    fn invalid_bytes(&self) -> Warning {
        let name = match &self.state {
            State::Web(decoder) => decoder.encoding().name(),
            State::Dos => "IBM850",
            State::Utf32(_) => "UTF-32",
        };
        Warning::new(
            Cause::InvalidEncoding,
            format!("Some bytes are not valid {name}, and were read as U+FFFD."),
        )
    }
}

/// The whole file as text, for a parser that cannot take pieces.
pub fn load_text(source: &mut Source, declaration: Declaration, output: &mut Output) -> Outcome<String> {
    source.check_loadable()?;
    let media_type = source.media_type;
    TextReader::new(source, media_type, declaration)?.read_all(output)
}
