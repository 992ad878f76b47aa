//! Moves a file or a folder.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use crate::moved_links;
use crate::place::{Place, failure};
use crate::stage::git_failure;
use crate::tree::WorkingTree;
use crate::uri::StorageUri;
use semiont_disk::error::{Error, IoContext, Result};
use semiont_disk::os;
use semiont_disk::paths::{folder_of, follow_links};
use semiont_git::Index;

impl WorkingTree {
    /// Without git it replaces a file at `to_uri`, which `git mv` refuses to do.
    pub fn rename(&self, from_uri: &StorageUri, to_uri: &StorageUri, git: Option<&Index>) -> Result<()> {
        let from = Place::find(&self.root, from_uri, "rename")?;
        let to = Place::find(&self.root, to_uri, "rename")?;
        let both_paths = |error| name_destination(error, &to.path);
        fs::symlink_metadata(&from.path).during("rename", &from.path).map_err(both_paths)?;

        let git = git.filter(|git| git.covers(&from.entry) || git.covers(&to.entry));
        let mut destination = to.entry.clone();
        if git.is_some() && to.entry.symlink_metadata().is_ok_and(|it| it.is_dir()) && !is_same(&from, &to) {
            // This is where `git mv` puts it.
            destination.extend(from.entry.file_name());
        } else if to.ends_in_separator() && (!from.entry.is_dir() || to.entry.is_symlink()) {
            return Err(both_paths(failure(ErrorKind::NotADirectory, "rename", &from.path)));
        }
        moved_links::check(&self.root, to_uri, &from.entry, &destination)?;
        let is_crossing = git.is_some_and(|git| git.covers(&from.entry) != git.covers(&destination));
        if is_crossing && destination.symlink_metadata().is_ok() {
            return Err(both_paths(failure(ErrorKind::AlreadyExists, "rename", &from.path)));
        }

        let missing_folders = to.entry.ancestors().skip(1).take_while(|folder| !folder.exists()).count();
        let moved = to.with_folders(|| match git.filter(|_| !is_crossing) {
            Some(git) => git
                .rename(&from.entry, &destination)
                .map_err(|error| git_failure(error, from_uri, "was not moved", false)),
            None => os::rename(&from.entry, &destination).during("rename", &from.path).map_err(both_paths),
        });
        if moved.is_err() {
            // Only an empty folder can go, so another call's files are safe.
            to.entry
                .ancestors()
                .skip(1)
                .take(missing_folders)
                .for_each(|folder| drop(fs::remove_dir(folder)));
        }
        moved?;

        // The new name first: a power cut between the two must not find the file in neither.
        self.flush_folder_of(&destination)?;
        if folder_of(&from.entry) != folder_of(&destination) {
            self.flush_folder_of(&from.entry)?;
        }
        git.filter(|_| is_crossing)
            .map_or(Ok(()), |git| git.stage_crossing(&from.entry, &destination))
            .map_err(|error| git_failure(error, from_uri, "was moved, but not staged", true))
    }
}

/// Where letter case is ignored, a folder's new spelling exists already.
fn is_same(from: &Place, to: &Place) -> bool {
    follow_links(&from.entry).ok() == follow_links(&to.entry).ok()
}

/// Node's errors from `rename` name both paths.
fn name_destination(mut error: Error, destination: &Path) -> Error {
    error.message += &format!(" -> '{}'", destination.display());
    error.with("dest", destination.to_string_lossy())
}
