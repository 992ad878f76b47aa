//! Removes the temporary files of writes that a crash cut short. A working tree has no
//! collection, so each write looks after its own folder.

use std::collections::HashMap;
use std::fs::{self, DirEntry};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use semiont_disk::names::is_temporary;
use semiont_disk::publish::Cover;

/// Only its age tells a leftover from another process's write. One that is swept after all
/// fails, and its target stays whole.
const MIN_AGE: Duration = Duration::from_secs(3600);
const MAX_REMEMBERED: usize = 16_384;

static LAST_SWEPT: LazyLock<Mutex<HashMap<PathBuf, Instant>>> = LazyLock::new(Mutex::default);

/// Never fails, since a leftover must not stop a write.
pub fn sweep(folder: &Path) {
    if !is_due(folder) {
        return;
    }
    for entry in temporary_entries(folder).filter(is_old) {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            let cover = Cover::adopt(entry.path());
            temporary_entries(cover.path()).for_each(|file| drop(fs::remove_file(file.path())));
        } else {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Listing a large folder for every write would cost more than the write.
fn is_due(folder: &Path) -> bool {
    let mut last_swept = LAST_SWEPT.lock();
    if last_swept.get(folder).is_some_and(|time| time.elapsed() < MIN_AGE) {
        return false;
    }
    if last_swept.len() >= MAX_REMEMBERED {
        last_swept.clear();
    }
    last_swept.insert(folder.to_owned(), Instant::now());
    true
}

fn temporary_entries(folder: &Path) -> impl Iterator<Item = DirEntry> {
    let entries = fs::read_dir(folder).into_iter().flatten().map_while(Result::ok);
    entries.filter(|entry| is_temporary(&entry.file_name().to_string_lossy()))
}

fn is_old(entry: &DirEntry) -> bool {
    let modified = entry.metadata().and_then(|metadata| metadata.modified());
    modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age >= MIN_AGE))
}
