//! Finds the logs below one folder, and tells them from copies and litter.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::litter::{is_litter, originals_of};
use crate::log::LogFile;
use crate::{Log, LogProblem, LogProblemKind, SYSTEM_LOG};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, Result};

#[derive(Default)]
pub struct Logs {
    /// For each resource id, its log in each layout that has one.
    pub by_resource: BTreeMap<String, Vec<Log>>,
    /// In a recycle bin, a snapshot or a sync tool's copy of a folder. They are only skimmed.
    pub strays: Vec<Log>,
    /// Folders that may hold more.
    pub problems: Vec<LogProblem>,
}

/// What a folder is, by its path below the top.
#[derive(PartialEq, Clone, Copy)]
enum Place {
    /// `<ab>/<cd>/<resourceId>`.
    Sharded,
    /// `<resourceId>`, or a shard.
    Unsharded,
    /// A tool's own folder, or any folder inside a resource's.
    Aside,
    Unknown,
}

impl Place {
    fn of(folder: &Path) -> Self {
        let is_in_shard = folder.iter().take(2).all(|name| name.len() == 2);
        match folder.iter().count() {
            3 if is_in_shard => Self::Sharded,
            4.. if is_in_shard => Self::Aside,
            2.. if folder.starts_with(SYSTEM_LOG) => Self::Aside,
            _ if is_litter(folder) => Self::Aside,
            1 => Self::Unsharded,
            _ => Self::Unknown,
        }
    }
}

impl Logs {
    /// Links are followed, since a log that is passed over costs its content.
    pub(crate) fn search(&mut self, top: &Path, skipped: &[PathBuf], cancel: &Cancel) -> Result<()> {
        let mut folders: BTreeMap<PathBuf, Log> = BTreeMap::new();
        let walk = WalkDir::new(top).follow_links(true).into_iter();
        for found in walk.filter_entry(|it| it.depth() != 1 || !skipped.iter().any(|top| top == it.path())) {
            cancel.check()?;
            let found = match found {
                Ok(found) => found,
                Err(failure) => {
                    self.problems.extend(walk_problem(&failure, top));
                    continue;
                }
            };
            let (path, is_folder) = (below(top, found.path()), found.file_type().is_dir());
            let parent = path.parent().unwrap_or(path);
            if is_folder && Place::of(path) == Place::Sharded {
                if !is_litter(path) {
                    folders.entry(path.to_owned()).or_default();
                }
            // A folder in a log's place stays in, to be reported as unreadable.
            } else if !(is_folder && is_litter(parent))
                && let Some(file) = LogFile::recognize(found.path().to_owned())
            {
                folders.entry(parent.to_owned()).or_default().add(file);
            }
        }
        self.sort_in(top, folders);
        Ok(())
    }

    fn sort_in(&mut self, top: &Path, folders: BTreeMap<PathBuf, Log>) {
        let id_of = |folder: &Path| folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let is_in_place = |folder: &Path| matches!(Place::of(folder), Place::Sharded | Place::Unsharded);
        let ids: HashSet<String> = folders
            .iter()
            .filter(|(at, log)| is_in_place(at) && !log.is_empty())
            .map(|it| id_of(it.0))
            .collect();
        for (folder, log) in folders {
            let (id, place) = (id_of(&folder), Place::of(&folder));
            let is_copy = (place == Place::Unknown && ids.contains(&id))
                || originals_of(&id).any(|it| ids.contains(it));
            if is_copy || place == Place::Aside {
                self.strays.push(log);
            } else if log.is_empty() {
                self.problems.push(lost_log(&top.join(folder), id));
            } else {
                self.by_resource.entry(id).or_default().push(log);
            }
        }
    }
}

fn below<'a>(top: &Path, path: &'a Path) -> &'a Path {
    path.strip_prefix(top).unwrap_or(Path::new(""))
}

fn lost_log(folder: &Path, id: String) -> LogProblem {
    let message = "The resource's folder holds no log. Restore the log, or remove the folder".to_owned();
    let mut problem = LogProblem::new(LogProblemKind::MissingLog, folder, None, message);
    problem.resource_id = Some(id);
    problem
}

fn walk_problem(failure: &walkdir::Error, top: &Path) -> Option<LogProblem> {
    let path = failure.path().unwrap_or(top);
    let inner = below(top, path);
    // Such as `lost+found`, which only root may read, or the dead link with which Emacs marks a file.
    let is_no_log = is_litter(inner)
        || (Place::of(inner) == Place::Aside && LogFile::recognize(path.to_owned()).is_none());
    // Without an I/O error it is a loop, which leads only to logs that are found anyway.
    let cause = failure.io_error().filter(|_| !is_no_log)?;
    Some(LogProblem::unreadable(path, Error::io(cause, "scandir", path)))
}
