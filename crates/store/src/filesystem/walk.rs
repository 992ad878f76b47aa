//! Walks a store's folders a batch at a time, on several threads.
//! No descriptor is held between batches, and no symbolic link is followed.

use std::fs::{self, DirEntry};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{io, iter};

use super::root::{Root, entry, parallelism};
use crate::backend::{Found, Scope};
use crate::layout::{self, Role};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{IfPresent, IoContext, LINK_NOT_FOLLOWED, Problem, Result};
use semiont_disk::parallel;

/// A batch takes no further folder once it holds this many names.
const BATCH_NAMES: usize = 2048;
/// Made by `fsck` at the top of a mount, and closed to everyone but root.
const LOST_AND_FOUND: &str = "lost+found";

pub struct FolderWalk {
    root: Root,
    scope: Scope,
    cancel: Cancel,
    /// Paths below the root. As a stack, it finishes one branch before it widens another.
    folders: Vec<String>,
    found: Vec<Found>,
}

#[derive(Default)]
struct Listing {
    folders: Vec<String>,
    found: Vec<Found>,
}

impl FolderWalk {
    pub fn new(root: Root, scope: Scope, cancel: Cancel) -> Self {
        Self { root, scope, cancel, folders: vec![String::new()], found: Vec::new() }
    }

    fn read_batch(&mut self) -> Result<()> {
        let Self { root, scope, cancel, folders, found } = self;
        let workers = parallelism().min(folders.len().div_ceil(8));
        let names = AtomicUsize::new(0);
        let has_room = || names.load(Ordering::Relaxed) < BATCH_NAMES;
        let batch = iter::from_fn(|| folders.pop_if(|_| has_room()));
        let listings = parallel::fold(batch, workers, |listing: &mut Listing, folder| {
            cancel.check()?;
            let count = match list(root, &folder, listing) {
                Err(error) if !folder.is_empty() => {
                    listing.found.push(Found::Unreadable(Problem::new(display(root, &folder), error)));
                    0
                }
                outcome => outcome?,
            };
            names.fetch_add(count + 1, Ordering::Relaxed);
            Ok(())
        })?;
        for listing in listings {
            folders.extend(listing.folders.into_iter().filter(|folder| scope.reaches_into(folder)));
            found.extend(listing.found);
        }
        Ok(())
    }
}

impl Iterator for FolderWalk {
    type Item = Result<Found>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.found.is_empty() && !self.folders.is_empty() {
            if let Err(error) = self.read_batch() {
                self.folders.clear();
                return Some(Err(error));
            }
        }
        self.found.pop().map(Ok)
    }
}

/// Adds one folder's names to `listing`, and returns how many there were.
fn list(root: &Root, folder: &str, listing: &mut Listing) -> Result<usize> {
    let path = root.resolve(folder);
    let mut count = 0;
    for child in read_folder(&path)? {
        let child = child?;
        let name = child.file_name();
        let separator = if folder.is_empty() { "" } else { "/" };
        let relative_path = format!("{folder}{separator}{}", name.to_string_lossy());
        let outcome = match name.to_str() {
            Some(_) => sort_into(listing, &root.path, &child, relative_path),
            None => {
                listing.found.push(foreign(&child));
                Ok(())
            }
        };
        if let Err(error) = outcome.during("lstat", &child.path()).if_present() {
            listing.found.push(Found::Unreadable(Problem::new(child.path().to_string_lossy(), error)));
        }
        count += 1;
    }
    Ok(count)
}

fn sort_into(listing: &mut Listing, root: &Path, child: &DirEntry, relative_path: String) -> io::Result<()> {
    let kind = child.file_type()?;
    if kind.is_dir() && layout::is_layout_folder(&relative_path) && !is_stray(&child.path(), &relative_path) {
        listing.folders.push(relative_path);
        return Ok(());
    }
    let role = if kind.is_file() { layout::role_of(&relative_path) } else { Role::Foreign };
    listing.found.push(match role {
        Role::Content(key) => Found::Content(entry(key, &child.metadata()?)?),
        Role::Temporary => Found::Temporary {
            path: child.path().to_string_lossy().into_owned(),
            modified: child.metadata()?.modified()?,
        },
        Role::Quarantined => return Ok(()),
        Role::Refused(error) => Found::Unreadable(Problem::new(child.path().to_string_lossy(), error)),
        Role::Foreign if kind.is_symlink() && leads_to_content(root, &child.path(), &relative_path) => {
            let path = child.path().to_string_lossy().into_owned();
            let message = format!("'{path}' is a symbolic link, and the content behind it was passed over");
            Found::Unreadable(Problem { path, code: LINK_NOT_FOLLOWED, message })
        }
        Role::Foreign => foreign(child),
    });
    Ok(())
}

/// Nearly any name is a valid media type, so a top folder without a `/` in its type is judged
/// by whether it holds a shard.
fn is_stray(folder: &Path, relative_path: &str) -> bool {
    if relative_path.contains('/')
        || relative_path.contains("~1")
        || relative_path == layout::QUARANTINE_FOLDER
    {
        return false;
    }
    let is_shard = |child: DirEntry| {
        layout::is_layout_folder(&format!("{relative_path}/{}", child.file_name().to_string_lossy()))
    };
    match fs::read_dir(folder) {
        Ok(mut children) => !children.any(|child| child.map_or(true, is_shard)),
        Err(_) => relative_path == LOST_AND_FOUND,
    }
}

/// Unlike a walk, this takes in linked folders, as reads and writes follow them.
pub fn type_folders(root: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for child in read_folder(root)? {
        let child = child?;
        let is_folder =
            child.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && child.path().is_dir()));
        if let Ok(name) = child.file_name().into_string()
            && is_folder
            && !(name == LOST_AND_FOUND && is_stray(&child.path(), &name))
        {
            names.push(name);
        }
    }
    Ok(names)
}

pub fn quarantined(root: &Path) -> Result<Vec<String>> {
    let folder = root.join(layout::QUARANTINE_FOLDER);
    read_folder(&folder)?.map(|child| Ok(child?.path().to_string_lossy().into_owned())).collect()
}

/// Whether a link leads to something that reads reach, and a walk never does.
fn leads_to_content(root: &Path, path: &Path, relative_path: &str) -> bool {
    let is_loop = || {
        fs::canonicalize(path).is_ok_and(|target| {
            fs::canonicalize(root).is_ok_and(|root| target.starts_with(&root) || root.starts_with(&target))
        })
    };
    if path.is_dir() {
        layout::is_layout_folder(relative_path) && !is_stray(path, relative_path) && !is_loop()
    } else {
        path.is_file() && matches!(layout::role_of(relative_path), Role::Content(_))
    }
}

/// A folder that is not there is an empty one.
fn read_folder(path: &Path) -> Result<impl Iterator<Item = Result<DirEntry>>> {
    let children = fs::read_dir(path).during("scandir", path).if_present()?;
    Ok(children.into_iter().flatten().map(move |child| child.during("scandir", path)))
}

fn foreign(child: &DirEntry) -> Found {
    Found::Foreign(child.path().to_string_lossy().into_owned())
}

fn display(root: &Root, relative_path: &str) -> String {
    root.resolve(relative_path).to_string_lossy().into_owned()
}
