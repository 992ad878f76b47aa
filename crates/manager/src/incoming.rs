//! Each call that adds or frees a blob works in a locked folder of its own below `incoming/`. A
//! folder that nobody locks is the trace of a crash, and names the blobs that may have no item.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use semiont_catalog::Blob;
use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::names::{is_hex, random_hex};
use semiont_disk::os;
use semiont_disk::publish::create_folders;
use semiont_store::checksum::Checksum;

/// So that a folder of the user's, such as `incoming/2024`, is never taken for a trace.
const PREFIX: &str = "call-";
const RANDOM_DIGITS: usize = 24;

pub struct Incoming(pub PathBuf);

/// Dropping it removes the folder.
pub struct Trace {
    folder: PathBuf,
    lock: Option<File>,
    is_kept: bool,
}

impl Incoming {
    pub fn begin(&self) -> Result<Trace> {
        loop {
            let folder = self.0.join(format!("{PREFIX}{}", random_hex()?));
            create_folders(&folder)?;
            let lock = os::share_folder(&folder).during("open", &folder).if_present()?;
            // A sweep may have come between the two steps.
            if lock.is_some() && folder.exists() {
                return Ok(Trace { folder, lock, is_kept: false });
            }
        }
    }

    fn traces(&self) -> impl Iterator<Item = PathBuf> {
        let is_trace = |name: &str| name.strip_prefix(PREFIX).is_some_and(|rest| is_hex(rest, RANDOM_DIGITS));
        names_in(&self.0).filter(move |(name, _)| is_trace(name)).map(|(_, folder)| folder)
    }

    /// Whether a call is under way, in any process.
    pub fn is_busy(&self) -> bool {
        self.traces().any(|folder| matches!(os::claim_folder(&folder), Ok(None)))
    }

    /// Gives `release` each checksum that a dead call noted. What fails is left for the next sweep.
    pub fn sweep(&self, release: impl Fn(Checksum) -> Result<()>) {
        for folder in self.traces() {
            let Ok(Some(_claim)) = os::claim_folder(&folder) else { continue };
            if names_in(&folder).filter_map(|(name, _)| Checksum::parse(&name)).try_for_each(&release).is_ok()
            {
                let _ = fs::remove_dir_all(&folder);
            }
        }
    }
}

fn names_in(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()))
}

fn note_in(folder: &Path, blob: Checksum) -> Result<()> {
    let path = folder.join(blob.to_string());
    File::create(&path).during("open", &path).map(drop)
}

impl Trace {
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Call this before the blob can be without an item. It is a name and no content, so that the
    /// file system's journal carries it to the disk with the next flush.
    pub fn note(&self, blob: Checksum) -> Result<()> {
        note_in(&self.folder, blob)
    }

    /// For a `Removal`.
    pub fn noter(&self) -> impl Fn(&Blob) -> Result<()> + use<> {
        let folder = self.folder.clone();
        move |blob| note_in(&folder, blob.key.checksum)
    }

    /// Leaves the notes for the next sweep.
    pub fn keep(&mut self) {
        self.is_kept = true;
    }
}

impl Drop for Trace {
    fn drop(&mut self) {
        // Windows removes no folder that is open.
        drop(self.lock.take());
        if self.is_kept {
            let contents = names_in(&self.folder).filter(|(name, _)| Checksum::parse(name).is_none());
            contents.for_each(|(_, path)| drop(fs::remove_file(path)));
        } else {
            let _ = fs::remove_dir_all(&self.folder);
        }
    }
}
