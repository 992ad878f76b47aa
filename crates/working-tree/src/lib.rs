//! Ordinary files at ordinary paths below a project's root, named by `file://` URIs.
//!
//! Every call blocks, except those that ask for a turn. A call that changes anything holds the
//! turn of its URIs, until git has finished too.

mod derive;
mod leftovers;
mod moved_links;
mod overwrite;
mod place;
mod read;
mod rename;
mod uri;
mod version;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use derive::derive_storage_uri;
use overwrite::Overwrite;
use place::{Place, failure};
use semiont_disk::paths::folder_of;
pub use semiont_disk::turns::Turn;
use semiont_disk::turns::Turns;
pub use semiont_git::{Git, Index, Removal};
pub use uri::{INVALID_URI, StorageUri};

use semiont_disk::caller::Caller;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IfPresent, IoContext, Result};
use semiont_disk::publish::{Durability, Folder};
use semiont_git::IGNORED;
use semiont_store::writer::{WriteOptions, Writer};

// It is shared by all stores and all worker threads of the process.
static FILES: Turns = Turns::new();

#[derive(Clone)]
pub struct WorkingTree {
    root: Arc<Path>,
    durability: Durability,
}

impl WorkingTree {
    /// `root` is absolute. It need not exist.
    pub fn new(root: &Path, durability: Durability) -> Self {
        Self { root: root.into(), durability }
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

    /// Touches nothing yet. It holds `turn` until it has published or is dropped, even if its
    /// caller is gone by then.
    pub fn writer(&self, uri: &StorageUri, turn: Arc<dyn Send + Sync>, cancel: &Cancel) -> Writer {
        let options = WriteOptions { cancel: cancel.clone(), ..WriteOptions::default() };
        Writer::new(Box::new(Overwrite::new(self.clone(), uri.clone(), turn)), options)
    }

    /// Queues a file for staging that was just written, or that was there already. Behind a link,
    /// that is the link and the file.
    pub fn stage(
        &self,
        uri: StorageUri,
        git: &Git,
        was_written: bool,
        done: impl FnOnce(Result<()>) + Send + 'static,
    ) {
        let paths =
            Place::find(&self.root, &uri, "open").and_then(|place| Ok(vec![place.file()?, place.entry]));
        let state =
            if was_written { "was written, but not staged" } else { "is unchanged, and was not staged" };
        let done =
            move |added: Result<()>| done(added.map_err(|it| git_failure(it, &uri, state, was_written)));
        match paths {
            Err(error) => done(Err(error)),
            Ok(paths) => git.stage(paths, |outcomes| {
                let (file, entry) = (outcomes[0].clone(), outcomes[1].clone());
                // A link may well point at a file that git ignores.
                let is_ignored = file.as_ref().is_err_and(|error| error.fields.contains_key(IGNORED));
                done(if is_ignored { entry } else { entry.and(file) });
            }),
        }
    }

    /// Removes a symbolic link itself, not the file behind it.
    pub fn remove(&self, uri: &StorageUri, keep_file: bool, git: Option<&Index>) -> Result<Removal> {
        if keep_file && git.is_none() {
            return Ok(Removal::Kept);
        }
        let Place { path, entry } = Place::find(&self.root, uri, "unlink")?;
        if fs::symlink_metadata(&path).during("unlink", &path).if_present()?.is_some_and(|it| it.is_dir()) {
            return Err(failure(ErrorKind::IsADirectory, "unlink", &path));
        }
        let removal = match git.filter(|git| git.covers(&entry)) {
            Some(git) => git
                .remove(&entry, keep_file, self.kept_folder(&path))
                .map_err(|error| git_failure(error, uri, "was not removed", false))?,
            None if keep_file => Removal::Kept,
            None => {
                let removed = fs::remove_file(&path).during("unlink", &path).if_present()?;
                removed.map_or(Removal::Absent, |()| Removal::Removed)
            }
        };
        if removal == Removal::Removed && !keep_file {
            self.flush_folder_of(&entry)?;
        }
        Ok(removal)
    }

    /// The nearest folder above `path` that must outlive its last file: the root, or a linked
    /// folder, whose link would be left dangling.
    fn kept_folder<'a>(&'a self, path: &'a Path) -> &'a Path {
        let mut folders = folder_of(path).ancestors().take_while(|folder| folder.starts_with(&self.root));
        folders.find(|folder| folder.is_symlink() && folder.is_dir()).unwrap_or(&self.root)
    }

    /// `git rm` deletes the folders that it empties. The change then lies in the nearest one left.
    fn flush_folder_of(&self, entry: &Path) -> Result<()> {
        if self.durability == Durability::Relaxed {
            return Ok(());
        }
        let flush = |folder| {
            Folder::open_unlocked(folder, self.durability).and_then(Folder::flush).if_present().transpose()
        };
        folder_of(entry).ancestors().find_map(flush).unwrap_or(Ok(()))
    }
}

/// Says first what became of the file.
fn git_failure(mut error: Error, uri: &StorageUri, state: &str, was_written: bool) -> Error {
    error.fields.remove(IGNORED);
    error.message = format!("{} {state}: {}", uri.as_str(), error.message);
    error.with("storageUri", uri.as_str()).with("written", was_written)
}
