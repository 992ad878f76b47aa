//! The logs under one events folder: where each stream is, and the calls that only read.

use std::fs;
use std::path::{Path, PathBuf};

use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::lock::FolderLock;
use semiont_disk::parallel;
use semiont_disk::publish::Durability;
use semiont_events::{SYSTEM_LOG, file_number, workers};
use semiont_views::Release;

use crate::names::{Name, Shard};
use crate::stream::{Stream, Text, log_files};

pub struct Logs {
    pub folder: PathBuf,
    /// Nothing if the streams lie directly in the folder.
    pub shards: Option<u32>,
    pub max_lines: u64,
    pub release: Release,
    pub durability: Durability,
}

impl Logs {
    fn shard_of(&self, id: &Name) -> Result<Option<Shard>> {
        self.shards.filter(|_| id.as_str() != SYSTEM_LOG).map(|shards| id.shard(shards)).transpose()
    }

    pub fn folder_of(&self, id: &Name) -> Result<PathBuf> {
        let shard = self.shard_of(id)?.map(|shard| shard.below(&self.folder));
        Ok(shard.as_ref().unwrap_or(&self.folder).join(id.as_str()))
    }

    pub fn file_names(&self, id: &Name) -> Result<Vec<String>> {
        Ok(log_files(&self.folder_of(id)?)?.iter().map(|path| name_of(path)).collect())
    }

    pub fn read_file(&self, id: &Name, name: &Name) -> Result<Text> {
        let (folder, mut text) = (self.folder_of(id)?, Text::default());
        if let Some(_lock) = FolderLock::acquire(&folder)? {
            text.add_file(&folder.join(name.as_str()))?;
        }
        Ok(text)
    }

    pub(crate) fn read(&self, id: &Name) -> Result<Text> {
        Stream::open(self.folder_of(id)?)?.map_or_else(|| Ok(Text::default()), |stream| stream.read())
    }

    /// The names of the streams' folders, sharded or not, in sorted order.
    pub fn ids(&self) -> Result<Vec<String>> {
        let (folders, _) = list(&self.folder)?;
        // Starting a thread takes as long as listing a few folders.
        let threads = workers().min(1 + folders.len() / 16);
        let mut ids = parallel::fold(folders.into_iter(), threads, |ids, it| add_ids(&it, 1, ids))?.concat();
        ids.sort_unstable();
        ids.dedup();
        Ok(ids)
    }
}

pub(crate) fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// A short name on the first two levels is a shard's, but it may be a stream's as well.
fn add_ids(folder: &Path, level: u8, ids: &mut Vec<String>) -> Result<()> {
    let name = name_of(folder);
    if level == 3 || name.chars().count() > 2 {
        ids.push(name);
        return Ok(());
    }
    let (folders, has_log) = list(folder)?;
    ids.extend((has_log && level == 1).then_some(name));
    folders.iter().try_for_each(|inner| add_ids(inner, level + 1, ids))
}

/// The folders in `folder`, and whether it holds a log file.
fn list(folder: &Path) -> Result<(Vec<PathBuf>, bool)> {
    let (mut folders, mut has_log) = (Vec::new(), false);
    for entry in fs::read_dir(folder).during("scandir", folder).if_present()?.into_iter().flatten() {
        let entry = entry.during("scandir", folder)?;
        if entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && entry.path().is_dir())) {
            folders.push(entry.path());
        } else {
            has_log |= entry.file_name().to_str().and_then(file_number).is_some();
        }
    }
    Ok((folders, has_log))
}
