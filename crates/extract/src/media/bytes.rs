//! Numbers and strings in the bytes of a header.

use encoding_rs::Encoding;
use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;

use super::window::MAX_PIECE_BYTES;
use crate::warning::{Outcome, Warning};

pub fn cut_short() -> Warning {
    Warning::damaged("it is cut short")
}

pub trait Bytes {
    fn part(&self, at: usize, length: usize) -> Outcome<&[u8]>;
    /// Empty if `at` is past the end.
    fn after(&self, at: usize) -> &[u8];
    /// What stands before and after the first NUL.
    fn split_at_nul(&self) -> (&[u8], &[u8]);
    /// What follows the first `mark`.
    fn after_mark(&self, mark: &[u8]) -> Option<&[u8]>;

    /// A big-endian number of up to eight bytes.
    fn big(&self, at: usize, width: usize) -> Outcome<u64> {
        Ok(self.part(at, width)?.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    /// A little-endian one.
    fn little(&self, at: usize, width: usize) -> Outcome<u64> {
        Ok(self.part(at, width)?.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    /// The four letters that name a chunk or a box.
    fn code(&self, at: usize) -> Outcome<[u8; 4]> {
        Ok((self.big(at, 4)? as u32).to_be_bytes())
    }
}

impl Bytes for [u8] {
    fn part(&self, at: usize, length: usize) -> Outcome<&[u8]> {
        self.after(at).get(..length).ok_or_else(cut_short)
    }

    fn after(&self, at: usize) -> &[u8] {
        self.get(at..).unwrap_or_default()
    }

    fn split_at_nul(&self) -> (&[u8], &[u8]) {
        let end = self.iter().position(|&byte| byte == 0).unwrap_or(self.len());
        (&self[..end], self.after(end + 1))
    }

    fn after_mark(&self, mark: &[u8]) -> Option<&[u8]> {
        self.windows(mark.len()).position(|it| it == mark).map(|at| self.after(at + mark.len()))
    }
}

/// A byte-order mark outranks `encoding`.
pub fn decode(bytes: &[u8], encoding: &'static Encoding) -> String {
    encoding.decode(bytes).0.into_owned()
}

pub fn inflate(bytes: &[u8]) -> Outcome<Vec<u8>> {
    decompress_to_vec_zlib_with_limit(bytes, MAX_PIECE_BYTES as usize).map_err(Warning::damaged)
}
