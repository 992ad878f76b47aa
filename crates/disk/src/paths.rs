//! Where a path leads, once its symbolic links are followed.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

/// Linux's own limit.
const MAX_LINKS: usize = 40;

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Like `canonicalize`, but the end of the path may be missing, behind a dangling link too.
pub fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let (real, missing) = split_at_missing(&path)?;
        let mut names = missing.components();
        let Some(first) = names.next() else { return Ok(real) };
        match fs::read_link(real.join(first)) {
            Ok(target) => path = real.join(target).components().chain(names).collect(),
            Err(_) if missing.components().any(|name| name == Component::ParentDir) => break,
            Err(_) => return Ok(real.join(missing)),
        }
    }
    // The system can name what is wrong.
    dunce::canonicalize(path)
}

/// The real path of the part that exists, and the rest.
fn split_at_missing(path: &Path) -> io::Result<(PathBuf, &Path)> {
    for existing in path.ancestors() {
        match dunce::canonicalize(existing) {
            Ok(real) => return Ok((real, path.strip_prefix(existing).map_err(io::Error::other)?)),
            // The check keeps a path of a million names from being tried a million times.
            Err(error) if error.kind() == ErrorKind::NotFound => refuse_long_path(existing)?,
            Err(error) => return Err(error),
        }
    }
    Err(ErrorKind::NotFound.into())
}

pub fn refuse_long_path(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::InvalidFilename => Err(error),
        _ => Ok(()),
    }
}
