//! A file that has no final name yet, and that vanishes unless it gets one.

use std::fs::{self, File, Metadata};
use std::io::Write;
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;

use super::cover::Cover;
use super::durability::Durability;
use crate::error::{IoContext, Result};
use crate::names;
use crate::os;
use crate::times;

/// How many paused files may stay open in the whole process.
const MAX_HELD_OPEN: usize = 8;
static HELD_OPEN: AtomicUsize = AtomicUsize::new(0);

pub struct TempFile {
    path: PathBuf,
    /// The path that errors name, since the random one tells a user nothing.
    purpose: PathBuf,
    file: Option<File>,
    durability: Durability,
    written: u64,
    written_back: u64,
    is_held_open: bool,
    is_renamed: bool,
    cover: Option<Arc<Cover>>,
}

impl TempFile {
    /// The mode is 0666 less the umask, as for any file that Node writes.
    pub fn create(folder: &Path, purpose: &Path, durability: Durability) -> Result<Self> {
        let path = folder.join(names::temporary_name()?);
        let file = File::options().write(true).create_new(true).open(&path).during("open", purpose)?;
        let shared = super::model::apply_to(&file).during("chmod", purpose);
        let created = Self {
            path,
            purpose: purpose.to_owned(),
            file: Some(file),
            durability,
            written: 0,
            written_back: 0,
            is_held_open: false,
            is_renamed: false,
            cover: None,
        };
        shared.map(|()| created)
    }

    /// Like `create`, for a folder in a git repository.
    pub fn create_hidden(folder: &Path, purpose: &Path, durability: Durability) -> Result<Self> {
        let create_in = |cover: Arc<Cover>| {
            let mut file = Self::create(cover.path(), purpose, durability)?;
            file.cover = Some(cover);
            Ok(file)
        };
        // One that is in use may have been deleted, or moved with its folder.
        match Cover::in_use(folder).map(create_in) {
            Some(Ok(file)) => Ok(file),
            _ => create_in(Cover::create(folder, purpose)?),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn size(&self) -> u64 {
        self.written
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        const WRITEBACK_STEP: usize = 1 << 20;
        let mut file = self.take_file()?;
        for step in bytes.chunks(WRITEBACK_STEP) {
            file.write_all(step).during("write", &self.purpose)?;
            self.written += step.len() as u64;
            let unsent = self.written_back..self.written;
            if self.durability == Durability::Full && unsent.end - unsent.start >= WRITEBACK_STEP as u64 {
                os::start_writeback(&file, unsent);
                self.written_back = self.written;
            }
        }
        self.file = Some(file);
        Ok(())
    }

    /// Takes the mode and the owner of the file that it is to replace.
    pub fn copy_access(&mut self, replaced: &Metadata) -> Result<()> {
        let file = self.take_file()?;
        os::copy_access(replaced, self.file.insert(file)).during("chmod", &self.purpose)
    }

    /// Has the bytes flushed before they get their name, even in relaxed mode.
    pub fn require_flush(&mut self) {
        self.durability = Durability::Full;
    }

    /// Prepares for a wait of any length, so that slow streams cannot use up the descriptors.
    #[allow(deprecated, reason = "its successor, try_update, is newer than our oldest Rust")]
    pub fn pause(&mut self) -> Result<()> {
        let take_place = |held| (held < MAX_HELD_OPEN).then_some(held + 1);
        self.is_held_open = self.is_held_open
            || HELD_OPEN.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take_place).is_ok();
        match self.file.take_if(|_| !self.is_held_open) {
            // The system may forget a write error once no descriptor is open, so ask first.
            Some(file) => self.flush_and_close(file),
            None => Ok(()),
        }
    }

    /// Makes the bytes durable, and only then gives them the name.
    pub(super) fn rename_to(&mut self, target: &Path) -> Result<()> {
        let file = self.take_file()?;
        // The kernel's own stamp lags the clock by a tick, enough to look older than a
        // collection that began first. Where it cannot be replaced, it has to do.
        let _ = times::set(&file, SystemTime::now());
        self.flush_and_close(file)?;
        os::rename(&self.path, target).during("rename", target)?;
        self.is_renamed = true;
        // Its last user removes it before the folder is flushed, or a power cut would bring it back.
        self.cover = None;
        Ok(())
    }

    /// Atomically makes it the content of `target`, for a file that can be made again. No name is
    /// flushed. ext4 starts writing a file out when it is renamed over another, but not when the
    /// two are swapped, which takes a third of the time.
    pub fn replace(mut self, target: &Path) -> Result<()> {
        let file = self.take_file()?;
        self.flush_and_close(file)?;
        if os::files::swap(&self.path, target) {
            self.is_renamed = fs::remove_file(&self.path).is_ok();
            // What was there is no file, so it goes back, and the rename says what is wrong.
            if self.is_renamed || !os::files::swap(&self.path, target) {
                return Ok(());
            }
        }
        os::rename(&self.path, target).during("rename", target)?;
        self.is_renamed = true;
        Ok(())
    }

    fn flush_and_close(&self, file: File) -> Result<()> {
        if self.durability == Durability::Full {
            os::flush_file(&file).during("fsync", &self.purpose)?;
        }
        os::close(file).during("close", &self.purpose)
    }

    /// Reopening never creates, so a file that was swept meanwhile fails the write.
    fn take_file(&mut self) -> Result<File> {
        match self.file.take() {
            Some(file) => Ok(file),
            None => File::options().append(true).open(&self.path).during("open", &self.path),
        }
    }
}

impl Drop for TempFile {
    fn drop(&mut self) {
        drop(self.file.take());
        if mem::take(&mut self.is_held_open) {
            HELD_OPEN.fetch_sub(1, Ordering::Relaxed);
        }
        if !self.is_renamed {
            // If this fails too, collection sweeps the file later.
            let _ = fs::remove_file(&self.path);
        }
    }
}
