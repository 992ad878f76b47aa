//! A sparse file in version 1 of pax's form, which the tar of macOS and the BSDs writes unasked.
//! A map in decimal lines comes first, and then the pieces between the holes.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

use super::tar::BLOCK;

const MAX_PIECES: u64 = 1 << 20;
const MAX_LINE_BYTES: u64 = 21;

pub struct Filled<R> {
    data: BufReader<R>,
    /// Those that are still to come, the next one last.
    pieces: Vec<Range<u64>>,
    at: u64,
    size: u64,
}

impl<R: Read> Filled<R> {
    pub fn new(data: R, size: u64) -> io::Result<Self> {
        let broken = || io::Error::other("its map of holes is broken");
        let (mut data, mut map_bytes) = (BufReader::new(data), 0);
        let mut number = || {
            let mut line = String::new();
            map_bytes += data.by_ref().take(MAX_LINE_BYTES).read_line(&mut line)?;
            line.trim_end().parse::<u64>().map_err(|_| broken())
        };
        let count = Some(number()?).filter(|count| *count <= MAX_PIECES).ok_or_else(broken)?;
        let mut pieces: Vec<Range<u64>> = Vec::new();
        for _ in 0..count {
            let start = number()?;
            let end = start.saturating_add(number()?);
            if end > size || pieces.last().is_some_and(|before| before.end > start) {
                return Err(broken());
            }
            pieces.push(start..end);
        }
        pieces.reverse();
        data.read_exact(&mut [0; BLOCK][..map_bytes.next_multiple_of(BLOCK) - map_bytes])?;
        Ok(Self { data, pieces, at: 0, size })
    }
}

impl<R: Read> Read for Filled<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.pieces.pop_if(|piece| piece.end <= self.at).is_some() {}
        let Range { start, end } = self.pieces.last().cloned().unwrap_or(self.size..self.size);
        let is_hole = self.at < start;
        let room = (if is_hole { start } else { end } - self.at).min(buffer.len() as u64) as usize;
        let count = if is_hole {
            io::repeat(0).read(&mut buffer[..room])?
        } else {
            self.data.read(&mut buffer[..room])?
        };
        self.at += count as u64;
        Ok(count)
    }
}
