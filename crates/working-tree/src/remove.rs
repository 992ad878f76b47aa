//! Removes a file, or a symbolic link itself and not the file behind it.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use serde::Serialize;

use crate::place::{Place, failure};
use crate::stage::git_failure;
use crate::tree::WorkingTree;
use crate::uri::StorageUri;
use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::paths::folder_of;
use semiont_git::{Effect, Git, RemoveOptions};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Removal {
    Removed,
    Kept,
    Absent,
}

impl WorkingTree {
    pub fn remove(&self, uri: &StorageUri, keep_file: bool) -> Result<Removal> {
        if keep_file { Ok(Removal::Kept) } else { self.delete(&self.removable(uri)?) }
    }

    /// Queues the removal with git, and returns.
    pub fn remove_with_git(
        &self,
        uri: StorageUri,
        keep_file: bool,
        git: &Git,
        done: impl FnOnce(Result<Removal>) + Send + 'static,
    ) {
        let place = match self.removable(&uri) {
            Ok(place) => place,
            Err(error) => return done(Err(error)),
        };
        let options = RemoveOptions { keep_file, kept_folder: self.kept_folder(&place.path).to_owned() };
        let tree = self.clone();
        git.remove(place.entry.clone(), options, move |effect| {
            done(match effect {
                Ok(Effect::Changed) if keep_file => Ok(Removal::Removed),
                Ok(Effect::Changed) => tree.flush_folder_of(&place.entry).map(|()| Removal::Removed),
                Ok(Effect::Absent) => Ok(Removal::Absent),
                Ok(Effect::Outside) => tree.remove(&uri, keep_file),
                Err(error) => Err(git_failure(error, &uri, "was not removed", false)),
            });
        });
    }

    fn removable(&self, uri: &StorageUri) -> Result<Place> {
        let place = Place::find(&self.root, uri, "unlink")?;
        let found = fs::symlink_metadata(&place.path).during("unlink", &place.path).if_present()?;
        if found.is_some_and(|it| it.is_dir()) {
            return Err(failure(ErrorKind::IsADirectory, "unlink", &place.path));
        }
        Ok(place)
    }

    fn delete(&self, Place { path, entry }: &Place) -> Result<Removal> {
        match fs::remove_file(path).during("unlink", path).if_present()? {
            Some(()) => self.flush_folder_of(entry).map(|()| Removal::Removed),
            None => Ok(Removal::Absent),
        }
    }

    /// The nearest folder above `path` that must outlive its last file: the root, or a linked
    /// folder, whose link would be left dangling.
    fn kept_folder<'a>(&'a self, path: &'a Path) -> &'a Path {
        let mut folders = folder_of(path).ancestors().take_while(|folder| folder.starts_with(&self.root));
        folders.find(|folder| folder.is_symlink() && folder.is_dir()).unwrap_or(&self.root)
    }
}
