//! Where each release of Semiont keeps a project's logs and content.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

use crate::search::Logs;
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

    pub fn find_logs(&self, cancel: &Cancel) -> Result<Logs> {
        let mut logs = Logs::default();
        let tops = LOG_FOLDERS.map(|folder| self.resolve(folder));
        for top in tops.iter().filter(|top| !is_absent(top)) {
            logs.search(top, &tops, cancel)?;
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

/// A link that leads nowhere is not absent: its disk may be unmounted.
fn is_absent(path: &Path) -> bool {
    let is_nothing =
        |error: io::Error| matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
    match fs::symlink_metadata(path) {
        Ok(_) => false,
        Err(error) => is_nothing(error) && !is_behind_dead_link(path),
    }
}
