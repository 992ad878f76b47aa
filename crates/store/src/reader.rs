//! Reads that check what they read.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::mpsc;

use crate::backend::Source;
use crate::checksum::{Checksum, Hasher};
use crate::fingerprint::{self, Fingerprinter};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTEGRITY, IoContext, Result};
use semiont_disk::os;
use semiont_disk::parallel;

/// Small enough to be still in the processor's cache when it is hashed.
const SLICE: usize = 256 << 10;
const PIECE: usize = 1 << 20;
/// Below this, starting a thread costs more than hashing beside the read saves.
const OVERLAP_FROM: usize = 2 << 20;

pub struct Reader {
    source: Box<dyn Source>,
    path: String,
    remaining: u64,
    check: Option<(Checksum, Hasher)>,
    uses_fingerprints: bool,
    cancel: Cancel,
}

impl Reader {
    /// With `expected`, the read that reaches the end fails unless all the bytes hash to it.
    /// A part of the content is not checked.
    pub fn new(source: Box<dyn Source>, path: String, expected: Option<Checksum>, cancel: &Cancel) -> Self {
        let check = expected.filter(|_| source.is_whole()).map(|checksum| (checksum, Hasher::default()));
        Self {
            remaining: source.size(),
            source,
            path,
            check,
            uses_fingerprints: false,
            cancel: cancel.clone(),
        }
    }

    /// Lets a known fingerprint stand in for SHA-256, if one `fill` takes all of the content.
    /// Content in pieces is gone by the time a mismatch shows, and the error names its SHA-256.
    pub(crate) fn using_fingerprints(self) -> Self {
        Self { uses_fingerprints: true, ..self }
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn remaining(&self) -> u64 {
        self.remaining
    }

    /// Call this before a wait of any length.
    pub fn pause(&mut self) {
        self.source.pause();
    }

    /// Fills as much of `buffer` as remains, and returns that part. The last bytes are only
    /// handed over once the whole is known to be sound.
    pub fn fill<'a>(&mut self, buffer: &'a mut [u8]) -> Result<&'a [u8]> {
        let wanted = self.at_most(buffer.len());
        let buffer = &mut buffer[..wanted];
        os::expect_to_fill(buffer);
        let has_shortcut = self.uses_fingerprints && wanted as u64 == self.source.size();
        let expected = self.check.as_ref().map(|(checksum, _)| *checksum);
        let filled = match expected.filter(|_| has_shortcut).zip(Fingerprinter::new()) {
            Some((expected, fingerprinter)) => self.read_whole(buffer, expected, fingerprinter)?,
            None => self.read_part(buffer, |_| ())?,
        };
        if filled < wanted {
            return Err(io::Error::from(ErrorKind::UnexpectedEof)).during("read", Path::new(&self.path));
        }
        Ok(buffer)
    }

    /// For content that is known to be small.
    pub fn read_all(mut self) -> Result<Vec<u8>> {
        let mut content = vec![0; self.at_most(usize::MAX)];
        self.fill(&mut content)?;
        Ok(content)
    }

    /// Passes the content on in pieces of bounded size.
    pub fn for_each_piece(self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let last = self.all_but_last_piece(&mut take)?;
        take(&last)
    }

    /// Like `for_each_piece`, but returns the last piece, which is all of small content.
    pub fn all_but_last_piece(mut self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<Vec<u8>> {
        let mut buffer = vec![0; self.at_most(PIECE)];
        loop {
            let length = self.fill(&mut buffer)?.len();
            if self.remaining == 0 {
                buffer.truncate(length);
                return Ok(buffer);
            }
            take(&buffer)?;
        }
    }

    fn at_most(&self, limit: usize) -> usize {
        usize::try_from(self.remaining).map_or(limit, |remaining| remaining.min(limit))
    }

    fn read_whole(
        &mut self,
        buffer: &mut [u8],
        expected: Checksum,
        mut fingerprinter: Fingerprinter,
    ) -> Result<usize> {
        let Some(known) = fingerprint::recall(expected) else {
            let filled = self.read_part(buffer, |slice| fingerprinter.update(slice))?;
            fingerprint::remember(expected, fingerprinter.finish());
            return Ok(filled);
        };
        let filled =
            read_slices(self.source.as_mut(), buffer, &self.cancel, |slice| fingerprinter.update(slice))?;
        self.remaining -= filled as u64;
        if fingerprinter.finish() != known {
            self.verify(expected, Checksum::of(&buffer[..filled]))?;
        }
        self.check = None;
        Ok(filled)
    }

    /// At the end of the content, it fails unless the SHA-256 is right.
    fn read_part(&mut self, buffer: &mut [u8], on_slice: impl FnMut(&[u8])) -> Result<usize> {
        let filled = self.read_and_hash(buffer, on_slice)?;
        self.remaining -= filled as u64;
        if let Some((expected, hasher)) = &self.check
            && (self.remaining == 0 || filled < buffer.len())
        {
            self.verify(*expected, hasher.clone().finish())?;
        }
        Ok(filled)
    }

    fn read_and_hash(&mut self, buffer: &mut [u8], mut on_slice: impl FnMut(&[u8])) -> Result<usize> {
        let Self { source, cancel, check, .. } = self;
        let Some((_, hasher)) = check else {
            return read_slices(source.as_mut(), buffer, cancel, on_slice);
        };
        if buffer.len() < OVERLAP_FROM {
            return read_slices(source.as_mut(), buffer, cancel, |slice| {
                hasher.update(slice);
                on_slice(slice);
            });
        }
        let (sender, slices) = mpsc::channel();
        let pass_on = move |slice| {
            // A send only fails after the hashing panicked, which `join` passes on.
            sender.send(slice).unwrap_or(());
            on_slice(slice);
        };
        parallel::join(
            || read_slices(source.as_mut(), buffer, cancel, pass_on),
            || slices.into_iter().for_each(|slice| hasher.update(slice)),
        )
    }

    fn verify(&self, expected: Checksum, actual: Checksum) -> Result<()> {
        if actual == expected {
            return Ok(());
        }
        let path = self.path();
        let message =
            format!("Damaged content at '{path}': expected checksum {expected}, but its bytes have {actual}");
        Err(Error::new(INTEGRITY, message)
            .with("expected", expected.to_string())
            .with("actual", actual.to_string())
            .with("path", path))
    }
}

/// Returns how much of `buffer` was filled, which is less than all only if the source ended.
fn read_slices<'a>(
    source: &mut dyn Source,
    mut buffer: &'a mut [u8],
    cancel: &Cancel,
    mut on_slice: impl FnMut(&'a [u8]),
) -> Result<usize> {
    let mut filled = 0;
    while !buffer.is_empty() {
        cancel.check()?;
        let wanted = buffer.len().min(SLICE);
        let count = source.read(&mut buffer[..wanted])?;
        if count == 0 {
            break;
        }
        let (slice, rest) = buffer.split_at_mut(count);
        on_slice(slice);
        buffer = rest;
        filled += count;
    }
    Ok(filled)
}
