//! Where each release of Semiont keeps a project's logs and content.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::log::LogFile;
use crate::{Log, LogProblem, LogProblemKind};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IoContext, Result};

pub const NO_LOG: &str = "ERR_NO_EVENT_LOG";
pub const STORE_FOLDER: &str = "representations";

/// The oldest layout comes first. An upgraded project has several.
const LOG_FOLDERS: [&str; 4] =
    ["events/events", ".semiont/data/events/events", ".semiont/events/events", ".semiont/events"];
pub const STORE_FOLDERS: [&str; 2] = [STORE_FOLDER, ".semiont/data/representations"];

#[derive(Debug, Clone)]
pub struct Project {
    root: PathBuf,
}

#[derive(Default)]
pub struct Logs {
    /// For each resource id, its log in each layout that has one.
    pub by_resource: BTreeMap<String, Vec<Log>>,
    /// Folders that may hold more.
    pub problems: Vec<LogProblem>,
}

impl Project {
    pub fn open(root: &Path) -> Result<Self> {
        let real = dunce::canonicalize(root).during("stat", root)?;
        // Taking one of these for the root would find only some of the logs.
        let levels_up = [".semiont", ".semiont/data"].iter().position(|inner| real.ends_with(inner));
        let root = match levels_up.and_then(|index| real.ancestors().nth(index + 1)) {
            Some(outer) => outer.to_owned(),
            None if root.components().any(|part| part == path::Component::ParentDir) => real,
            None => path::absolute(root).during("stat", root)?.components().collect(),
        };
        Ok(Self { root })
    }

    /// The projects that have `folder` in them, the nearest first.
    pub fn around(folder: &Path) -> impl Iterator<Item = Self> {
        let above = folder.ancestors().map(|root| Self { root: root.to_owned() });
        above
            .filter(|it| it.has_logs() || has_semiont_folder(&it.root))
            .filter_map(|it| Self::open(&it.root).ok())
    }

    pub fn has_logs(&self) -> bool {
        LOG_FOLDERS.iter().any(|logs| self.resolve(logs).is_dir())
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The content-addressed stores that it has.
    pub fn store_folders(&self) -> Vec<PathBuf> {
        STORE_FOLDERS.iter().map(|folder| self.resolve(folder)).filter(|folder| folder.is_dir()).collect()
    }

    /// Links are followed, since a log that is passed over costs its content.
    pub fn find_logs(&self, cancel: &Cancel) -> Result<Logs> {
        let mut logs = Logs::default();
        let tops = LOG_FOLDERS.map(|folder| self.resolve(folder));
        for top in tops.iter().filter(|top| !is_absent(top)) {
            let mut folders: BTreeMap<PathBuf, Log> = BTreeMap::new();
            let walk = WalkDir::new(top).follow_links(true).into_iter();
            for found in walk.filter_entry(|it| it.depth() != 1 || !tops.iter().any(|top| top == it.path())) {
                cancel.check()?;
                match found {
                    Ok(folder) if is_resource_folder(&folder) => {
                        folders.entry(folder.into_path()).or_default();
                    }
                    // One that is named like a log stays in, to be reported as unreadable.
                    Ok(other) if other.file_type().is_dir() && other.path().extension().is_none() => {}
                    Ok(file) => {
                        let folder = file.path().parent().unwrap_or(top).to_owned();
                        if let Some(file) = LogFile::recognize(file.into_path()) {
                            folders.entry(folder).or_default().add(file);
                        }
                    }
                    Err(failure) => logs.problems.extend(walk_problem(&failure, top)),
                }
            }
            for (folder, log) in folders {
                let id = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
                if log.is_empty() {
                    logs.problems.push(lost_log(&folder, id));
                } else {
                    logs.by_resource.entry(id).or_default().push(log);
                }
            }
        }
        Ok(logs)
    }

    pub fn no_log_error(&self) -> Error {
        let root = self.root.to_string_lossy();
        let message =
            format!("No event log found in '{root}': there is no event in .semiont/events or events/events");
        Error::new(NO_LOG, message).with("path", root)
    }

    fn resolve(&self, folder: &str) -> PathBuf {
        self.root.join(folder.replace('/', path::MAIN_SEPARATOR_STR))
    }
}

/// Such a project keeps the user's files beside Semiont's.
pub fn has_semiont_folder(root: &Path) -> bool {
    root.join(".semiont").is_dir()
}

pub fn is_behind_dead_link(path: &Path) -> bool {
    path.ancestors().any(|above| above.is_symlink() && !above.exists())
}

/// Whether it is `<ab>/<cd>/<resourceId>`.
fn is_resource_folder(found: &DirEntry) -> bool {
    let is_shard = |folder: &Path| folder.file_name().is_some_and(|name| name.len() == 2);
    found.depth() == 3 && found.file_type().is_dir() && found.path().ancestors().skip(1).take(2).all(is_shard)
}

fn lost_log(folder: &Path, id: String) -> LogProblem {
    let message = "The resource's folder holds no log. Restore the log, or remove the folder".to_owned();
    let mut problem = LogProblem::new(LogProblemKind::MissingLog, folder, None, message);
    problem.resource_id = Some(id);
    problem
}

/// A link that leads nowhere is not absent: its disk may be unmounted.
fn is_absent(path: &Path) -> bool {
    let is_nothing =
        |error: io::Error| matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
    match fs::symlink_metadata(path) {
        Ok(_) => false,
        Err(error) => is_nothing(error) && !is_behind_dead_link(path),
    }
}

fn walk_problem(failure: &walkdir::Error, top: &Path) -> Option<LogProblem> {
    let path = failure.path().unwrap_or(top);
    // Emacs marks a file as open with a link that leads nowhere.
    let is_editor_lock = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".#"));
    // Without an I/O error it is a loop, which leads only to logs that are found anyway.
    let cause = failure.io_error().filter(|_| !is_editor_lock)?;
    Some(LogProblem::unreadable(path, Error::io(cause, "scandir", path)))
}
