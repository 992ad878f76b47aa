//! Only Linux can promise that a read will not wait, so elsewhere each of these declines.

use std::fs::File;
use std::io;
use std::path::Path;

pub fn open(_path: &Path) -> Option<File> {
    None
}

pub fn read_at(_file: &File, _buffer: &mut [u8], _offset: u64) -> io::Result<usize> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(unix)]
pub(super) fn survey_mount(_file: &File) {}
