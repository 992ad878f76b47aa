//! The backend that keeps content in a folder.

mod duplicate;
mod root;
mod source;
mod staging;
mod walk;

use std::fs::{self, Metadata};
use std::ops::Range;
use std::path::Path;

pub use source::FileSource;

use self::root::{Root, entry, folder_of};
use crate::backend::{Backend, Entry, Scope, Source, Staging, Walk};
use crate::layout::Key;
use crate::media_type::MediaType;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::os;
use semiont_disk::publish::{Claim, Durability, Folder};

#[derive(Clone)]
pub struct Filesystem {
    root: Root,
}

impl Filesystem {
    /// `root` is the absolute path of the folder that holds the media types. It need not exist.
    pub fn new(root: &Path, durability: Durability) -> Self {
        Self { root: Root { path: root.into(), durability } }
    }

    /// Runs `act` on the file while no store can touch it, if it is still as `entry` describes.
    fn while_unchanged<T>(&self, entry: &Entry, act: impl FnOnce(&Path) -> Result<T>) -> Result<Option<T>> {
        let path = self.root.path_of(&entry.key);
        let Some(_claim) = Claim::acquire(folder_of(&path)).if_present()? else { return Ok(None) };
        if self.stat(&entry.key, &Cancel::default())?.as_ref() != Some(entry) {
            return Ok(None);
        }
        act(&path).if_present()
    }
}

impl Backend for Filesystem {
    fn locate(&self, key: &Key) -> String {
        self.root.path_of(key).to_string_lossy().into_owned()
    }

    fn locate_behind_links(&self, key: &Key) -> String {
        let path = self.root.path_of(key);
        fs::canonicalize(&path).unwrap_or(path).to_string_lossy().into_owned()
    }

    fn parallelism(&self) -> usize {
        root::parallelism()
    }

    fn stage(&self, media_type: &MediaType, _size_hint: Option<u64>, cancel: &Cancel) -> Box<dyn Staging> {
        Box::new(staging::FileStaging::new(self.root.clone(), media_type.clone(), cancel.clone()))
    }

    fn confirm(&self, key: &Key, size: u64, cancel: &Cancel) -> Result<bool> {
        duplicate::confirm(&self.root, key, size, cancel)
    }

    fn open(&self, key: &Key, range: Range<u64>, _cancel: &Cancel) -> Result<Option<Box<dyn Source>>> {
        let source = FileSource::open(self.root.path_of(key), range).if_present()?;
        Ok(source.map(|source| Box::new(source) as _))
    }

    fn open_cached(&self, key: &Key) -> Option<Box<dyn Source>> {
        Some(Box::new(FileSource::open_cached(self.root.path_of(key))?))
    }

    fn stat(&self, key: &Key, _cancel: &Cancel) -> Result<Option<Entry>> {
        let path = self.root.path_of(key);
        let metadata = fs::metadata(&path).during("stat", &path).if_present()?;
        metadata.filter(Metadata::is_file).map(|it| entry(key.clone(), &it).during("stat", &path)).transpose()
    }

    fn type_folders(&self, _cancel: &Cancel) -> Result<Vec<String>> {
        walk::type_folders(&self.root.path)
    }

    fn walk(&self, scope: &Scope, cancel: &Cancel) -> Walk {
        Box::new(walk::FolderWalk::new(self.root.clone(), scope.clone(), cancel.clone()))
    }

    fn remove(&self, key: &Key, _cancel: &Cancel) -> Result<bool> {
        let path = self.root.path_of(key);
        let was_there = unlink(&path).if_present()?.is_some();
        if was_there {
            Folder::open(folder_of(&path), self.root.durability)?.flush()?;
        }
        Ok(was_there)
    }

    // Not flushed: garbage that a power cut brings back is collected the next time.
    fn remove_unchanged(&self, entry: &Entry, _cancel: &Cancel) -> Result<bool> {
        Ok(self.while_unchanged(entry, unlink)?.is_some())
    }

    fn quarantine_unchanged(&self, entry: &Entry, _cancel: &Cancel) -> Result<Option<String>> {
        let target = self.root.resolve(&entry.key.quarantine_path()?);
        let quarantine = Folder::create(folder_of(&target), self.root.durability)?;
        let moved = self.while_unchanged(entry, |path| os::rename(path, &target).during("rename", path))?;
        quarantine.flush()?;
        Ok(moved.map(|()| target.to_string_lossy().into_owned()))
    }

    fn quarantined(&self, _cancel: &Cancel) -> Result<Vec<String>> {
        walk::quarantined(&self.root.path)
    }

    fn remove_temporary(&self, path: &str, _cancel: &Cancel) -> Result<bool> {
        Ok(unlink(Path::new(path)).if_present()?.is_some())
    }
}

fn unlink(path: &Path) -> Result<()> {
    fs::remove_file(path).during("unlink", path)
}
