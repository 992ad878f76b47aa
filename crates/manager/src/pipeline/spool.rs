//! Content on its way in. It is kept in a file of our own, so that the bytes that are hashed are
//! those that are parsed and stored, whatever happens to their source.

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::incoming::Trace;
use crate::manager::Manager;
use semiont_catalog::Lease;
use semiont_disk::error::{Error, INVALID_VALUE, IoContext, Result};
use semiont_disk::job::Job;
use semiont_disk::os;
use semiont_store::checksum::{Checksum, Hasher};

const PIECE: u64 = 1 << 20;

/// Dropping it leaves nothing.
pub struct Spool {
    pub(super) manager: Arc<Manager>,
    pub(super) trace: Trace,
    pub(super) path: PathBuf,
    pub(super) hasher: Hasher,
    /// That of a member, which was hashed as it was unpacked.
    pub(super) checksum: Option<Checksum>,
    pub(super) head: Vec<u8>,
    pub(super) size: u64,
    pub(super) job: Job,
    /// That of the queued job whose content this is.
    pub(super) lease: Option<Lease>,
}

/// As much as is needed to detect the type.
pub(super) fn read_head(path: &Path) -> Result<Vec<u8>> {
    let (file, mut head) = (File::open(path).during("open", path)?, Vec::new());
    file.take(semiont_detect::HEAD as u64).read_to_end(&mut head).during("read", path)?;
    Ok(head)
}

impl Spool {
    /// `job` counts the bytes that were received, and as its files the chunks that were embedded.
    pub fn new(manager: Arc<Manager>, job: Job) -> Result<Self> {
        let trace = manager.incoming.begin()?;
        let path = trace.file("content");
        File::create(&path).during("open", &path)?;
        Ok(Self {
            manager,
            trace,
            path,
            hasher: Hasher::default(),
            checksum: None,
            head: Vec::new(),
            size: 0,
            job,
            lease: None,
        })
    }

    /// For content that was received before the call that ingests it began.
    #[must_use]
    pub fn under(self, job: Job) -> Self {
        Self { job, ..self }
    }

    /// Takes over a file from another call's folder.
    pub(super) fn adopt(
        manager: Arc<Manager>,
        job: Job,
        file: &Path,
        checksum: Checksum,
        size: u64,
    ) -> Result<Self> {
        job.cancel.check()?;
        manager.reader.limits.admit(size)?;
        let (head, trace) = (read_head(file)?, manager.incoming.begin()?);
        let path = trace.file("content");
        std::fs::rename(file, &path).during("rename", file)?;
        Ok(Self {
            manager,
            trace,
            path,
            hasher: Hasher::default(),
            checksum: Some(checksum),
            head,
            size,
            job,
            lease: None,
        })
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.job.cancel.check()?;
        self.size += bytes.len() as u64;
        self.manager.reader.limits.admit(self.size)?;
        let mut file = File::options().append(true).open(&self.path).during("open", &self.path)?;
        file.write_all(bytes).during("write", &self.path)?;
        self.hasher.update(bytes);
        self.head.extend(bytes.iter().take(semiont_detect::HEAD - self.head.len()));
        self.job.advance(0, bytes.len() as u64);
        Ok(())
    }

    pub fn append_file(&mut self, path: &Path) -> Result<()> {
        self.manager.refuse_own_catalog(path)?;
        let file = os::open_to_read(path).during("open", path)?;
        let metadata = file.metadata().during("fstat", path)?;
        if metadata.is_dir() {
            return Err(ErrorKind::IsADirectory.into()).during("read", path);
        }
        if !metadata.is_file() {
            let message = format!("'{}' is not a regular file. Ingest it as a stream", path.display());
            return Err(Error::new(INVALID_VALUE, message).with("path", path.to_string_lossy()));
        }
        self.manager.reader.limits.admit(metadata.len())?;
        let mut piece = Vec::with_capacity(metadata.len().min(PIECE) as usize);
        while (&file).take(PIECE).read_to_end(&mut piece).during("read", path)? > 0 {
            self.append(&piece)?;
            piece.clear();
        }
        Ok(())
    }
}
