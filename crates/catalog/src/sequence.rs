//! A list that may be too long for memory. It is written once, and read in order any number of times.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use semiont_disk::error::{IoContext, Result};
use semiont_disk::names::random_hex;

/// A shorter list never touches the disk.
const HELD_BYTES: usize = 1 << 20;

pub trait Record: Sized {
    fn encode(&self, bytes: &mut Vec<u8>) -> io::Result<()>;
    fn decode(bytes: &[u8]) -> io::Result<Self>;
}

impl<T: Serialize + DeserializeOwned> Record for T {
    fn encode(&self, bytes: &mut Vec<u8>) -> io::Result<()> {
        Ok(serde_json::to_writer(bytes, self)?)
    }

    fn decode(bytes: &[u8]) -> io::Result<Self> {
        Ok(serde_json::from_slice(bytes)?)
    }
}

/// Dropping it removes its file.
#[derive(Debug)]
pub struct Sequence<T> {
    folder: PathBuf,
    file: Option<PathBuf>,
    /// What follows the file. Each record is its length and its bytes.
    held: Vec<u8>,
    len: usize,
    of: PhantomData<T>,
}

impl<T: Record> Sequence<T> {
    /// `folder` takes what memory should not, and must outlast it.
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), file: None, held: Vec::new(), len: 0, of: PhantomData }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn push(&mut self, record: &T) -> Result<()> {
        let start = self.held.len() + size_of::<usize>();
        self.held.resize(start, 0);
        record.encode(&mut self.held).during("write", &self.folder)?;
        let length = (self.held.len() - start).to_le_bytes();
        self.held[start - length.len()..start].copy_from_slice(&length);
        self.len += 1;
        if self.held.len() > HELD_BYTES { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> Result<()> {
        let path = match &self.file {
            Some(path) => path,
            None => &*self.file.insert(self.folder.join(random_hex()?)),
        };
        let mut file = File::options().create(true).append(true).open(path).during("open", path)?;
        file.write_all(&self.held).during("write", path)?;
        self.held.clear();
        Ok(())
    }

    pub fn read(&self) -> Result<impl Iterator<Item = Result<T>>> {
        let mut reader: Box<dyn Read> = match &self.file {
            Some(path) => Box::new(BufReader::new(File::open(path).during("open", path)?).chain(&*self.held)),
            None => Box::new(&*self.held),
        };
        let mut bytes = Vec::new();
        let mut next = move || {
            let mut length = [0; size_of::<usize>()];
            reader.read_exact(&mut length)?;
            bytes.resize(usize::from_le_bytes(length), 0);
            reader.read_exact(&mut bytes)?;
            T::decode(&bytes)
        };
        Ok((0..self.len).map(move |_| next().during("read", &self.folder)))
    }
}

impl<T> Drop for Sequence<T> {
    fn drop(&mut self) {
        let _ = self.file.as_ref().map(fs::remove_file);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_back_what_it_was_given_and_leaves_no_file() {
        let folder = tempfile::tempdir().unwrap();
        let files = || folder.path().read_dir().unwrap().count();
        let (mut sequence, mut given) = (Sequence::new(folder.path()), Vec::new());
        for (length, expected_files) in [(0, 0), (9, 0), (HELD_BYTES, 1), (3, 1), (HELD_BYTES, 1), (5, 1)] {
            given.push("é".repeat(length));
            sequence.push(&given[given.len() - 1]).unwrap();
            assert!(sequence.read().unwrap().map(Result::unwrap).eq(given.iter().cloned()));
            assert_eq!(files(), expected_files);
        }
        drop(sequence);
        assert_eq!(files(), 0);
    }
}
