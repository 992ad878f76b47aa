//! Whole files of JSON: the views and the indexes.

use std::fs::{self, File, Metadata};
use std::io::Read;
use std::path::Path;

use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::paths::folder_of;
use semiont_disk::publish::{Durability, Folder, TempFile};
use semiont_disk::{names, os};
use semiont_events::lines;
use walkdir::WalkDir;

/// It changes whenever the file does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Stamp {
    pub inode: u64,
    pub size: u64,
    changed: i128,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        let inode = os::identity(metadata).inode;
        Self { inode, size: metadata.len(), changed: os::files::change_time(metadata) }
    }

    pub fn at(path: &Path) -> Result<Self> {
        Ok(Self::of(&fs::metadata(path).during("stat", path)?))
    }
}

pub(crate) fn read_bytes(path: &Path) -> Result<Option<Vec<u8>>> {
    let Some(mut file) = os::open_to_read(path).during("open", path).if_present()? else { return Ok(None) };
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).during("read", path)?;
    Ok(Some(bytes))
}

/// Empty for a file that is not Unicode, so that it counts as damaged and is never misread.
pub fn read_text(path: &Path) -> Result<Option<String>> {
    Ok(read_bytes(path)?.map(|bytes| lines::whole_text(bytes).unwrap_or_default()))
}

/// The text of each `.json` file below `folder` that can be read.
pub fn read_all(folder: &Path) -> Result<Vec<String>> {
    if fs::read_dir(folder).during("scandir", folder).if_present()?.is_none() {
        return Ok(Vec::new());
    }
    let found = WalkDir::new(folder).into_iter().filter_map(|entry| entry.ok());
    let files = found.filter(|entry| entry.file_name().as_encoded_bytes().ends_with(b".json"));
    Ok(files.filter_map(|file| read_text(file.path()).ok().flatten()).collect())
}

/// Atomic and unflushed. The folder must exist.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = TempFile::create(folder_of(path), path, Durability::Relaxed)?;
    file.write(bytes)?;
    file.replace(path)
}

/// Atomic, and as durable as asked for. The folder must exist.
pub fn publish(path: &Path, bytes: &[u8], durability: Durability) -> Result<()> {
    let folder = Folder::open_unlocked(folder_of(path), durability)?;
    let mut file = folder.temp_file(path)?;
    file.write(bytes)?;
    folder.publish(&mut file, path)
}

/// Makes the file durable, or its absence.
pub(crate) fn flush(path: &Path) -> Result<()> {
    // Windows flushes only what is open for writing.
    if let Some(file) = File::options().append(true).open(path).during("open", path).if_present()? {
        os::flush_file(&file).during("fsync", path)?;
    }
    Folder::open_unlocked(folder_of(path), Durability::Full).if_present()?.map_or(Ok(()), Folder::flush)
}

pub(crate) fn remove(path: &Path) -> Result<()> {
    fs::remove_file(path).during("unlink", path).if_present().map(drop)
}

/// Removes the temporary files that killed writers left. The caller holds the folder's lock.
pub(crate) fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(names::is_temporary) {
            // One that stays does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
}
