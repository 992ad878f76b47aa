//! A project's root, and the order of the calls on its files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::place::Place;
use crate::uri::StorageUri;
use semiont_disk::caller::Caller;
use semiont_disk::error::{IfPresent, Result};
use semiont_disk::paths::folder_of;
use semiont_disk::publish::{Durability, Folder};
use semiont_disk::turns::{Turn, Turns};
use semiont_git::Git;

// It is shared by all stores and all worker threads of the process.
static FILES: Turns = Turns::new();

#[derive(Clone)]
pub struct WorkingTree {
    pub(crate) root: Arc<Path>,
    pub(crate) durability: Durability,
}

impl WorkingTree {
    /// `root` is absolute. It need not exist.
    pub fn new(root: &Path, durability: Durability) -> Self {
        Self { root: root.into(), durability }
    }

    pub fn durability(&self) -> Durability {
        self.durability
    }

    pub fn path_of(&self, uri: &StorageUri) -> PathBuf {
        uri.path_in(&self.root)
    }

    /// Queues for the files that `uris` lead to. It reads links, so calls that are to keep their
    /// order must come from one thread that may block briefly.
    pub fn request_turn(&self, uris: &[StorageUri], start: impl FnOnce(Turn) + Send + 'static) {
        let mut paths = Vec::new();
        for uri in uris {
            paths.push(self.path_of(uri));
            // What is wrong with a path is for the call itself to report.
            if let Ok(place) = Place::find(&self.root, uri, "open") {
                paths.extend(place.file().ok());
                paths.push(place.entry);
            }
        }
        paths.dedup();
        FILES.request(&paths, start);
    }

    pub fn git(&self, environment: String, caller: Arc<dyn Caller>) -> Git {
        Git::new(&self.root, environment, self.durability, caller)
    }

    /// `git rm` deletes the folders that it empties. The change then lies in the nearest one left.
    pub(crate) fn flush_folder_of(&self, entry: &Path) -> Result<()> {
        if self.durability == Durability::Relaxed {
            return Ok(());
        }
        let flush = |folder| {
            Folder::open_unlocked(folder, self.durability).and_then(Folder::flush).if_present().transpose()
        };
        folder_of(entry).ancestors().find_map(flush).unwrap_or(Ok(()))
    }
}
