//! Reads small pieces of a file at any place, so that no length in the file decides what is allocated.

use std::io::{Cursor, Read, SeekFrom};
use std::ops::Range;

use super::bytes::cut_short;
use crate::source::{ReadSeek, Source};
use crate::warning::Outcome;

pub const MAX_PIECE_BYTES: u64 = 4 << 20;
const READ_AHEAD_BYTES: u64 = 8 << 10;

pub type Span = Range<u64>;

pub struct Window<'a> {
    reader: Box<dyn ReadSeek + 'a>,
    pub size: u64,
    start: u64,
    buffer: Vec<u8>,
}

impl<'a> Window<'a> {
    pub fn new(source: &'a mut Source) -> Self {
        Self { size: source.size, reader: Box::new(source), start: 0, buffer: Vec::new() }
    }

    pub fn of_bytes(bytes: &'a [u8]) -> Self {
        Self { size: bytes.len() as u64, reader: Box::new(Cursor::new(bytes)), start: 0, buffer: Vec::new() }
    }

    /// It gives less at the end of the file, and never more than `MAX_PIECE_BYTES`.
    pub fn read(&mut self, at: u64, length: u64) -> Outcome<&[u8]> {
        let length = length.min(MAX_PIECE_BYTES).min(self.size.saturating_sub(at));
        if length == 0 {
            return Ok(&[]);
        }
        if at < self.start || at + length > self.start + self.buffer.len() as u64 {
            self.buffer.clear();
            self.start = self.reader.seek(SeekFrom::Start(at))?;
            let wanted = length.max(READ_AHEAD_BYTES);
            self.buffer.reserve(wanted as usize);
            self.reader.by_ref().take(wanted).read_to_end(&mut self.buffer)?;
        }
        let from = (at - self.start) as usize;
        self.buffer.get(from..from + length as usize).ok_or_else(cut_short)
    }

    pub fn span(&mut self, span: &Span) -> Outcome<&[u8]> {
        self.read(span.start, length(span))
    }

    pub fn has_at(&mut self, at: u64, mark: &[u8]) -> bool {
        self.read(at, mark.len() as u64).is_ok_and(|found| found == mark)
    }

    /// Fails if the file ends before `end`.
    pub fn reach(&self, end: u64) -> Outcome {
        if end > self.size { Err(cut_short()) } else { Ok(()) }
    }
}

pub fn length(span: &Span) -> u64 {
    span.end.saturating_sub(span.start)
}
