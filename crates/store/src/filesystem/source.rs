//! Reads a file without holding its descriptor between calls.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;

use crate::backend::{Source, WHOLE};
use semiont_disk::error::{IoContext, Result};
use semiont_disk::os;

pub struct FileSource {
    path: PathBuf,
    file: Option<File>,
    position: u64,
    size: u64,
    is_whole: bool,
    may_wait: bool,
}

impl FileSource {
    pub fn open(path: PathBuf, range: Range<u64>) -> Result<Self> {
        let file = os::open_to_read(&path).during("open", &path)?;
        Self::new(file, path, range)
    }

    /// Until its first pause, it reads only what the system has in memory.
    pub(super) fn open_cached(path: PathBuf) -> Option<Self> {
        let source = Self::new(os::cached::open(&path)?, path, WHOLE).ok()?;
        Some(Self { may_wait: false, ..source })
    }

    /// Takes a file that was just opened. After a pause it opens `path` anew, which suits
    /// files that are named by their content.
    pub fn new(mut file: File, path: PathBuf, range: Range<u64>) -> Result<Self> {
        let metadata = file.metadata().during("fstat", &path)?;
        if metadata.is_dir() {
            return Err(io::Error::from(ErrorKind::IsADirectory)).during("read", &path);
        }
        let size = range.end.min(metadata.len()).saturating_sub(range.start);
        let is_whole = range.start == 0 && size == metadata.len();
        if range.start > 0 && size > 0 {
            file.seek(SeekFrom::Start(range.start)).during("lseek", &path)?;
        }
        Ok(Self { path, file: Some(file), position: range.start, size, is_whole, may_wait: true })
    }

    fn reopen(&self) -> Result<File> {
        let mut file = os::open_to_read(&self.path).during("open", &self.path)?;
        file.seek(SeekFrom::Start(self.position)).during("lseek", &self.path)?;
        Ok(file)
    }
}

impl Source for FileSource {
    fn size(&self) -> u64 {
        self.size
    }

    fn is_whole(&self) -> bool {
        self.is_whole
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(self.reopen()?),
        };
        let count = loop {
            let outcome = if self.may_wait {
                file.read(buffer)
            } else {
                os::cached::read_at(file, buffer, self.position)
            };
            match outcome {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => break outcome.during("read", &self.path)?,
            }
        };
        self.position += count as u64;
        Ok(count)
    }

    fn pause(&mut self) {
        self.file = None;
        self.may_wait = true;
    }
}
