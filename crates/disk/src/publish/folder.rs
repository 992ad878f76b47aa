//! Folders, and the lock on each that keeps collection and writes apart across processes.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use super::ancestors::{self, Mark};
use super::durability::Durability;
use super::temp_file::TempFile;
use crate::error::{IoContext, Result};
use crate::os;

/// A folder that is open for writing.
pub struct Folder {
    path: PathBuf,
    handle: File,
    durability: Durability,
}

impl Folder {
    /// Nobody can [`Claim`] the folder while it is open.
    pub fn open(path: &Path, durability: Durability) -> Result<Self> {
        let handle = os::share_folder(path).during("open", path)?;
        Ok(Self { path: path.to_owned(), handle, durability })
    }

    /// For a folder that is never collected. Its owner may lock it for ends of their own, as
    /// `flock . command` does, and that must not stop a write.
    pub fn open_unlocked(path: &Path, durability: Durability) -> Result<Self> {
        let handle = os::open_folder(path).during("open", path)?;
        Ok(Self { path: path.to_owned(), handle, durability })
    }

    /// Opens the folder, after making it and its parents if need be.
    pub fn create(path: &Path, durability: Durability) -> Result<Self> {
        Self::open(path, durability).or_else(|_| {
            create_folders(path)?;
            Self::open(path, durability)
        })
    }

    /// Starts a file that is to become `target`.
    pub fn temp_file(&self, target: &Path) -> Result<TempFile> {
        TempFile::create(&self.path, target, self.durability)
    }

    /// Atomically makes `file` the content of `target`, which lies in this folder.
    pub fn publish(self, file: &mut TempFile, target: &Path) -> Result<()> {
        file.rename_to(target)?;
        self.flush()
    }

    /// Makes the names in this folder durable, and the names that lead to it.
    pub fn flush(self) -> Result<()> {
        if self.durability == Durability::Relaxed {
            return Ok(());
        }
        let mut mark = flush_open_folder(&self.handle, &self.path)?;
        // Files go by path. If the folder was deleted and made again, ours lies in the new one.
        // The open handle keeps that from having the same inode number.
        let is_replaced = fs::metadata(&self.path).is_ok_and(|now| os::identity(&now) != mark.identity);
        drop(self.handle);
        if is_replaced {
            let successor = os::open_folder(&self.path).during("open", &self.path)?;
            mark = flush_open_folder(&successor, &self.path)?;
        }
        ancestors::flush(&self.path, mark)
    }
}

/// Makes a folder and its parents. Nothing is flushed yet.
pub fn create_folders(path: &Path) -> Result<()> {
    super::model::create_dir_all(path).or_else(|error| {
        // Such as a link to a disk that is not mounted, for which the system says "already exists".
        match path.ancestors().find(|it| it.is_symlink() && it.try_exists().is_ok_and(|exists| !exists)) {
            Some(dangling) => Err(ErrorKind::NotADirectory.into()).during("mkdir", dangling),
            None => Err(error).during("mkdir", path),
        }
    })
}

fn flush_open_folder(handle: &File, path: &Path) -> Result<Mark> {
    os::flush_folder(handle).during("fsync", path)?;
    Mark::of(handle, path)
}

/// While it is held, no write is under way in the folder, in any process.
pub struct Claim {
    _handle: File,
}

impl Claim {
    /// Gives up on a folder that stays busy for about two seconds, so that writes come first.
    pub fn acquire(folder: &Path) -> Result<Self> {
        for _ in 0..1000 {
            if let Some(handle) = os::claim_folder(folder).during("open", folder)? {
                return Ok(Self { _handle: handle });
            }
            thread::sleep(Duration::from_millis(2));
        }
        let busy = std::io::Error::from(ErrorKind::ResourceBusy);
        Err(busy).during("flock", folder)
    }
}
