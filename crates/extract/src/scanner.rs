//! Text in any encoding as a stream of UTF-8, for parsers that go by bytes or by lines.

use std::io::{self, BufRead, Read, Seek};

use crate::decoding::{Declaration, TextReader};
use crate::output::Output;
use crate::source::Source;
use crate::warning::Outcome;

pub struct Scanner<'a, 'file> {
    reader: TextReader<&'a mut Source<'file>>,
    piece: Vec<u8>,
    at: usize,
}

impl<'a, 'file> Scanner<'a, 'file> {
    /// It starts at the start of the file.
    pub fn new(source: &'a mut Source<'file>, declaration: Declaration) -> Outcome<Self> {
        source.rewind()?;
        let media_type = source.media_type;
        Ok(Self { reader: TextReader::new(source, media_type, declaration)?, piece: Vec::new(), at: 0 })
    }

    #[inline]
    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        match self.piece.get(self.at) {
            Some(&byte) => Ok(Some(byte)),
            None => Ok(self.fill_buf()?.first().copied()),
        }
    }

    #[inline]
    pub fn next_byte(&mut self) -> io::Result<Option<u8>> {
        let byte = self.peek()?;
        self.at += usize::from(byte.is_some());
        Ok(byte)
    }

    /// Takes the next byte only if it is this one.
    pub fn accept(&mut self, byte: u8) -> io::Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    pub fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) -> io::Result<()> {
        while self.peek()?.is_some_and(&is_skipped) {
            self.at += 1;
        }
        Ok(())
    }

    pub fn append_while(&mut self, is_taken: impl Fn(u8) -> bool, taken: &mut Vec<u8>) -> io::Result<()> {
        while self.peek()?.is_some() {
            let rest = &self.piece[self.at..];
            let length = rest.iter().position(|&byte| !is_taken(byte)).unwrap_or(rest.len());
            taken.extend_from_slice(&rest[..length]);
            self.at += length;
            if self.at < self.piece.len() {
                break;
            }
        }
        Ok(())
    }

    /// Passes over the rest of a comment that `/*` opened.
    pub fn skip_comment(&mut self) -> io::Result<()> {
        while let Some(byte) = self.next_byte()? {
            if byte == b'*' && self.accept(b'/')? {
                break;
            }
        }
        Ok(())
    }

    /// Replaces `line` with the next one, without its end. Gives false when there is none.
    pub fn next_line(&mut self, line: &mut String) -> io::Result<bool> {
        line.clear();
        let has_line = self.read_line(line)? > 0;
        line.truncate(line.trim_end_matches('\n').len());
        Ok(has_line)
    }

    pub fn finish(self, output: &mut Output) {
        self.reader.report_invalid_bytes(output);
    }
}

impl BufRead for Scanner<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.at == self.piece.len()
            && let Some(piece) = self.reader.next_piece_quietly()?
        {
            (self.piece, self.at) = (piece.into_bytes(), 0);
        }
        Ok(&self.piece[self.at..])
    }

    fn consume(&mut self, count: usize) {
        self.at += count;
    }
}

impl Read for Scanner<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.at += count;
        Ok(count)
    }
}

/// The ASCII at the start of a file, whatever its encoding, for a quick look. The file is rewound.
pub fn ascii_head(source: &mut Source) -> io::Result<String> {
    let mut head = Vec::new();
    source.rewind()?;
    source.by_ref().take(64 << 10).read_to_end(&mut head)?;
    source.rewind()?;
    Ok(head.into_iter().filter(|byte| (1..0x80).contains(byte)).map(char::from).collect())
}
