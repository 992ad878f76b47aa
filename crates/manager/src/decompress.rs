//! Reads a compressed blob as the bytes that it stands for.

use std::ops::Range;

use zstd::stream::raw::{Decoder, Operation};

use semiont_disk::error::{Error, INTEGRITY, Result};
use semiont_store::backend::Source;
use semiont_store::reader::Reader;

const PIECE: usize = 128 << 10;

pub struct Decompressed {
    compressed: Reader,
    decoder: Decoder<'static>,
    piece: Vec<u8>,
    unread: Range<usize>,
    to_skip: u64,
    size: u64,
    is_whole: bool,
}

fn damaged(compressed: &Reader, cause: &std::io::Error) -> Error {
    let path = compressed.path();
    Error::new(INTEGRITY, format!("Damaged content at '{path}': {cause}")).with("path", path)
}

impl Decompressed {
    pub fn new(compressed: Reader, whole_size: u64, range: &Range<u64>) -> Result<Self> {
        let size = range.end.min(whole_size).saturating_sub(range.start);
        Ok(Self {
            decoder: Decoder::new().map_err(|cause| damaged(&compressed, &cause))?,
            compressed,
            piece: vec![0; PIECE],
            unread: 0..0,
            to_skip: range.start,
            size,
            is_whole: size == whole_size,
        })
    }

    fn decode(&mut self, buffer: &mut [u8]) -> Result<usize> {
        loop {
            if self.unread.is_empty() && self.compressed.remaining() > 0 {
                self.unread = 0..self.compressed.fill(&mut self.piece)?.len();
            }
            let status = self.decoder.run_on_buffers(&self.piece[self.unread.clone()], buffer);
            let status = status.map_err(|cause| damaged(&self.compressed, &cause))?;
            self.unread.start += status.bytes_read;
            if status.bytes_written > 0 || status.bytes_read == 0 {
                return Ok(status.bytes_written);
            }
        }
    }
}

impl Source for Decompressed {
    fn size(&self) -> u64 {
        self.size
    }

    fn is_whole(&self) -> bool {
        self.is_whole
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        while self.to_skip > 0 {
            match self.decode(&mut vec![0; self.to_skip.min(PIECE as u64) as usize])? {
                0 => return Ok(0),
                skipped => self.to_skip -= skipped as u64,
            }
        }
        self.decode(buffer)
    }

    fn pause(&mut self) {
        self.compressed.pause();
    }
}
