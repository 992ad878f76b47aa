//! A long call's progress, and the means to stop it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;

use crate::cancel::Cancel;
use crate::error::{Error, Problem, Result};

/// Lets another thread watch and stop a job.
#[derive(Debug, Clone, Default)]
pub struct Job {
    pub cancel: Cancel,
    files: Arc<AtomicU64>,
    bytes: Arc<AtomicU64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Tally {
    pub files: u64,
    pub bytes: u64,
}

impl Job {
    pub fn new(cancel: Cancel) -> Self {
        Self { cancel, ..Self::default() }
    }

    pub fn advance(&self, files: u64, bytes: u64) {
        self.files.fetch_add(files, Ordering::Relaxed);
        self.bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn progress(&self) -> Tally {
        Tally { files: self.files.load(Ordering::Relaxed), bytes: self.bytes.load(Ordering::Relaxed) }
    }

    /// Turns a failure on one file into a line of the report, unless the job was stopped.
    pub fn problem(&self, path: impl Into<String>, error: Error) -> Result<Problem> {
        self.cancel.check()?;
        Ok(Problem::new(path, error))
    }
}
