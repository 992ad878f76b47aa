//! A write as a transaction: stage, check, commit.

use serde::Serialize;
use serde_json::json;

use crate::backend::Staging;
use crate::checksum::{Checksum, Hasher};
use crate::fingerprint::{self, Fingerprinter};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTEGRITY, Result, TOO_LARGE};
use semiont_disk::parallel;

/// Below this, starting a thread costs more than hashing beside the write saves.
const OVERLAP_FROM: usize = 512 << 10;

#[derive(Debug, Clone, Default)]
pub struct WriteOptions {
    pub expected: Option<Checksum>,
    pub max_bytes: Option<u64>,
    pub size_hint: Option<u64>,
    pub cancel: Cancel,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Stored {
    pub checksum: Checksum,
    pub byte_size: u64,
    pub path: String,
}

/// Dropping it, after an error too, publishes nothing and leaves nothing.
pub struct Writer {
    staging: Box<dyn Staging>,
    options: WriteOptions,
    hasher: Hasher,
    fingerprinter: Option<Fingerprinter>,
    size: u64,
}

impl Writer {
    pub fn new(staging: Box<dyn Staging>, options: WriteOptions) -> Self {
        Self { staging, options, hasher: Hasher::default(), fingerprinter: None, size: 0 }
    }

    /// Spares later reads of the content its SHA-256.
    pub(crate) fn leaving_fingerprint(self) -> Self {
        Self { fingerprinter: Fingerprinter::new(), ..self }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.admit(bytes)?;
        let mut append = || {
            self.fingerprinter.iter_mut().for_each(|it| it.update(bytes));
            self.staging.append(bytes)
        };
        if bytes.len() >= OVERLAP_FROM {
            return parallel::join(append, || self.hasher.update(bytes));
        }
        self.hasher.update(bytes);
        append()
    }

    /// Call this before a wait of any length.
    pub fn pause(&mut self) -> Result<()> {
        self.staging.pause()
    }

    /// Publishes all that was written, followed by `tail`.
    pub fn commit(mut self, mut tail: &[u8]) -> Result<Stored> {
        if self.size == 0 {
            // With the hash known first, a duplicate needs no write at all.
            self.admit(tail)?;
            self.hasher.update(tail);
            self.fingerprinter.iter_mut().for_each(|it| it.update(tail));
        } else {
            self.write(std::mem::take(&mut tail))?;
        }
        let (checksum, byte_size) = (self.hasher.finish(), self.size);
        if let Some(expected) = self.options.expected.filter(|expected| *expected != checksum) {
            let message = format!("The content has checksum {checksum}, but {expected} was expected");
            return Err(Error::new(INTEGRITY, message)
                .with("expected", expected.to_string())
                .with("actual", checksum.to_string()));
        }
        if let Some(fingerprinter) = self.fingerprinter {
            fingerprint::remember(checksum, fingerprinter.finish());
        }
        self.options.cancel.check()?;
        match self.staging.commit(tail, &checksum) {
            Ok(path) => Ok(Stored { checksum, byte_size, path }),
            // The log names the content of a failed store too.
            Err(error) => {
                Err(error.with("attempted", json!({ "checksum": checksum, "byteSize": byte_size })))
            }
        }
    }

    fn admit(&mut self, bytes: &[u8]) -> Result<()> {
        self.options.cancel.check()?;
        self.size += bytes.len() as u64;
        // Content that says how large it is can be refused before any of it is written.
        let size = self.size.max(self.options.size_hint.unwrap_or(0));
        match self.options.max_bytes {
            Some(limit) if size > limit => Err(Error::new(
                TOO_LARGE,
                format!("The content is too large: it has {size} bytes or more, and maxBytes is {limit}"),
            )),
            _ => Ok(()),
        }
    }
}
