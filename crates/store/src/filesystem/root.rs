//! The folder of a store, and what all parts of the backend need to know about it.

use std::fs::Metadata;
use std::io;
use std::path::{MAIN_SEPARATOR_STR, Path, PathBuf};
use std::sync::Arc;

use crate::backend::Entry;
use crate::layout::Key;
use semiont_disk::parallel;
use semiont_disk::publish::Durability;

#[derive(Clone)]
pub struct Root {
    pub path: Arc<Path>,
    pub durability: Durability,
}

impl Root {
    pub fn resolve(&self, relative_path: &str) -> PathBuf {
        self.path.join(relative_path.replace('/', MAIN_SEPARATOR_STR))
    }

    pub fn path_of(&self, key: &Key) -> PathBuf {
        self.resolve(&key.relative_path())
    }
}

/// More than the cores, since a cold disk leaves threads waiting.
pub fn parallelism() -> usize {
    (2 * parallel::cores()).min(32)
}

pub fn entry(key: Key, metadata: &Metadata) -> io::Result<Entry> {
    Ok(Entry { key, byte_size: metadata.len(), modified: metadata.modified()? })
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}
