//! Where a URI leads on disk, once the symbolic links on the way are followed.

use std::fs::{self, Metadata};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::uri::{self, StorageUri};
use semiont_disk::error::{Error, IoContext, NOT_FOUND, Result};
use semiont_disk::os;
use semiont_disk::paths::{folder_of, follow_links, refuse_long_path};

pub struct Place {
    /// The path as the caller knows it.
    pub path: PathBuf,
    /// The same name in its real folder. It may be a link, or missing.
    pub entry: PathBuf,
}

impl Place {
    /// `syscall` names the call in errors.
    pub fn find(root: &Path, uri: &StorageUri, syscall: &str) -> Result<Self> {
        let path = uri.path_in(root);
        // The root's own entry lies in a folder outside the project.
        let Some(name) = path.file_name().filter(|_| !uri.relative_path().is_empty()) else {
            return Err(failure(ErrorKind::IsADirectory, syscall, &path));
        };
        let folder = follow_links(folder_of(&path)).during(syscall, &path)?;
        check_way(root, uri)?;
        Ok(Self { entry: folder.join(name), path })
    }

    /// The file that a write changes, which is `entry` unless that is a link.
    pub fn file(&self) -> Result<PathBuf> {
        if !self.entry.is_symlink() {
            return Ok(self.entry.clone());
        }
        follow_links(&self.entry).during("open", &self.path)
    }

    pub fn ends_in_separator(&self) -> bool {
        self.path.to_string_lossy().ends_with(std::path::is_separator)
    }

    /// Runs `act` once the folders are there. `git rm` deletes the folders that it empties, so
    /// they may vanish again before `act` has put anything into them.
    pub fn with_folders<T>(&self, act: impl Fn() -> Result<T>) -> Result<T> {
        let attempt = || self.create_folders().and_then(|()| act());
        for _ in 0..4 {
            match attempt() {
                Err(error) if error.code == NOT_FOUND || error.code == "EEXIST" => {}
                outcome => return outcome,
            }
        }
        attempt()
    }

    /// Makes the missing folders. One behind a dangling link is an error, since it may stand for
    /// a disk that is not mounted.
    fn create_folders(&self) -> Result<()> {
        let folder = folder_of(&self.path);
        if folder.is_dir() {
            return Ok(());
        }
        // A name that is too long would only be found out after its folders were made.
        let existing = self.entry.ancestors().find(|it| it.exists()).unwrap_or(&self.entry);
        for name in self.entry.iter().skip(existing.iter().count()) {
            refuse_long_path(&existing.join(name)).during("mkdir", &self.path)?;
        }
        fs::create_dir_all(folder).during("mkdir", folder)
    }
}

/// An owner's link that leads back to the root must not open a way into `.semiont`.
pub fn check_way(root: &Path, uri: &StorageUri) -> Result<()> {
    for step in Path::new(uri.relative_path()).ancestors() {
        let name = step.file_name().unwrap_or_default().to_string_lossy();
        let name = protected_twin(root, step).unwrap_or(&name);
        let is_in_root = || follow_links(&root.join(folder_of(step))).ok() == follow_links(root).ok();
        if let Some(reason) = uri::flaw(name, true)
            && (uri::flaw(name, false).is_some() || is_in_root())
        {
            return Err(uri::refusal(uri.as_str(), reason));
        }
    }
    Ok(())
}

/// Outside Windows, `git~1` and `.git:x` are ordinary names, except on a mounted Windows disk.
/// So the disk is asked whether such a name stands for a protected folder.
fn protected_twin(root: &Path, step: &Path) -> Option<&'static str> {
    if cfg!(windows) || !step.file_name()?.to_string_lossy().contains(['~', ':']) {
        return None;
    }
    let identity = |path: &Path| fs::metadata(root.join(path)).ok().map(|it| os::identity(&it));
    let own = Some(identity(step)?);
    [".git", ".semiont"].into_iter().find(|name| identity(&step.with_file_name(name)) == own)
}

pub fn require_file(metadata: &Metadata, syscall: &str, path: &Path) -> Result<()> {
    if metadata.is_dir() {
        return Err(failure(ErrorKind::IsADirectory, syscall, path));
    }
    if !metadata.is_file() {
        let mut error = failure(ErrorKind::InvalidInput, syscall, path);
        error.message.push_str(": it is not a regular file");
        return Err(error);
    }
    Ok(())
}

pub fn failure(kind: ErrorKind, syscall: &str, path: &Path) -> Error {
    Error::io(&kind.into(), syscall, path)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn folders_that_vanish_are_made_again() {
        let root = tempfile::tempdir().unwrap();
        let place = Place::find(root.path(), &StorageUri::parse("file://x/y/a").unwrap(), "open").unwrap();
        let has_vanished = Cell::new(false);
        let write = || {
            if !has_vanished.replace(true) {
                fs::remove_dir_all(root.path().join("x")).unwrap();
            }
            fs::write(&place.entry, "text").during("open", &place.path)
        };
        place.with_folders(write).unwrap();
        assert_eq!(fs::read(root.path().join("x/y/a")).unwrap(), b"text");
    }
}
