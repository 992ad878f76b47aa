//! The calls that read a file and leave it as it is.

use std::io::{self, ErrorKind};
use std::thread;
use std::time::Duration;

use crate::place::{self, Place};
use crate::tree::WorkingTree;
use crate::uri::StorageUri;
use crate::version::{CHANGED, Version};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTEGRITY, IfPresent, IoContext, NOT_FOUND, Result};
use semiont_disk::os;
use semiont_disk::publish::Durability;
use semiont_store::checksum::Hasher;
use semiont_store::reader::Reader;
use semiont_store::writer::Stored;

impl WorkingTree {
    /// Holds a descriptor until it is dropped.
    pub fn reader(&self, uri: &StorageUri, cancel: &Cancel) -> Result<Reader> {
        self.open(uri, cancel).if_present()?.ok_or_else(|| {
            Error::new(NOT_FOUND, format!("Resource not found: {}", uri.as_str()))
                .with("path", self.path_of(uri).to_string_lossy())
        })
    }

    /// `None` means that the file has more than `limit` bytes.
    pub fn read_small(&self, uri: &StorageUri, limit: u64, cancel: &Cancel) -> Result<Option<Vec<u8>>> {
        until_steady(|| {
            let reader = self.reader(uri, cancel)?;
            (reader.remaining() <= limit).then(|| reader.read_all()).transpose()
        })
    }

    /// Hashes a file that is already there, and makes it as durable as one that was stored.
    pub fn register(&self, uri: &StorageUri, expected: Option<&str>, cancel: &Cancel) -> Result<Stored> {
        let stored = until_steady(|| hash(self.open(uri, cancel)?))?;
        let actual = stored.checksum.to_string();
        if let Some(expected) = expected.filter(|expected| *expected != actual) {
            let message = format!("{} has checksum {actual}, but {expected} was expected", uri.as_str());
            return Err(Error::new(INTEGRITY, message).with("expected", expected).with("actual", actual));
        }
        if self.durability == Durability::Full {
            self.flush(uri)?;
        }
        Ok(stored)
    }

    fn open(&self, uri: &StorageUri, cancel: &Cancel) -> Result<Reader> {
        place::check_way(&self.root, uri)?;
        let path = self.path_of(uri);
        Ok(Reader::new(Box::new(Version::open(&path)?), path.display().to_string(), None, cancel))
    }

    fn flush(&self, uri: &StorageUri) -> Result<()> {
        use ErrorKind::{InvalidInput, PermissionDenied, ReadOnlyFilesystem};
        let file = Place::find(&self.root, uri, "open")?.file()?;
        let flushed = os::open_to_renew(&file).and_then(|handle| os::flush_file(&handle));
        // Windows cannot flush a read-only file, and a read-only disk has nothing to flush.
        if let Err(PermissionDenied | InvalidInput | ReadOnlyFilesystem) =
            flushed.as_ref().map_err(io::Error::kind)
        {
            return Ok(());
        }
        match flushed.during("fsync", &file) {
            // Nor can it flush one that Word has open, which lets others only read.
            Err(error) if error.code != "EBUSY" => Err(error),
            _ => self.flush_folder_of(&file),
        }
    }
}

fn hash(reader: Reader) -> Result<Stored> {
    let (byte_size, path) = (reader.remaining(), reader.path().to_owned());
    let mut hasher = Hasher::default();
    reader.for_each_piece(|piece| {
        hasher.update(piece);
        Ok(())
    })?;
    Ok(Stored { checksum: hasher.finish(), byte_size, path })
}

/// Repeats a read that an edit in place has spoiled.
fn until_steady<T>(read: impl Fn() -> Result<T>) -> Result<T> {
    for pause_ms in [1, 5, 20, 50] {
        match read() {
            Err(error) if error.code == CHANGED => thread::sleep(Duration::from_millis(pause_ms)),
            outcome => return outcome,
        }
    }
    read()
}
