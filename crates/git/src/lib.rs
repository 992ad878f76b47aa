//! Keeps git's index in step with the files. Every call blocks, and needs the repository's turn.

mod program;
mod repository;

use std::path::{Path, PathBuf};

use program::{FAILED, patiently};
use repository::Repository;
pub use repository::{Environment, top_of};

use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_disk::publish::Durability;
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Removal {
    Removed,
    Kept,
    Absent,
}

pub struct Git {
    repository: Repository,
    durability: Durability,
    cancel: Cancel,
}

impl Git {
    pub fn new(root: &Path, environment: Environment, durability: Durability, cancel: Cancel) -> Self {
        Self { repository: Repository::find(root, environment), durability, cancel }
    }

    /// The same for all roots in one repository.
    pub fn identity(&self) -> PathBuf {
        self.repository.top.as_ref().unwrap_or(&self.repository.root).join(".git")
    }

    /// False where a symbolic link has led out of the repository.
    pub fn covers(&self, path: &Path) -> bool {
        self.repository.top.as_ref().is_none_or(|top| path.starts_with(top))
    }

    /// Stages `entry`, and `file` if that is where `entry` links to.
    pub fn add(&self, entry: &Path, file: &Path) -> Result<()> {
        self.add_one(entry)?;
        if file == entry {
            return Ok(());
        }
        match self.add_one(file) {
            // A link may well point at a file that git ignores.
            Err(error) if error.code == FAILED && self.is_ignored(file) && !self.is_tracked(file) => Ok(()),
            outcome => outcome,
        }
    }

    fn add_one(&self, path: &Path) -> Result<()> {
        if !self.covers(path) {
            return Ok(());
        }
        match self.change(&["add"], &[path]) {
            // For a tracked file in an ignored folder, `add` fails whether it has staged it or not.
            Err(error) if error.code == FAILED && self.is_ignored(path) && self.is_tracked(path) => {
                self.change(&["add", "--update"], &[path])
            }
            outcome => outcome,
        }
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        self.change(&["mv"], &[from, to])
    }

    /// Stages a finished move into or out of the repository, which `git mv` cannot make.
    pub fn stage_crossing(&self, from: &Path, to: &Path) -> Result<()> {
        if self.covers(to) {
            return self.add_one(to);
        }
        self.change(&["rm", "--cached", "-r", "--force", "--ignore-unmatch"], &[from])
    }

    /// `git rm` deletes the folders that it empties, up to `kept_folder`.
    pub fn remove(&self, entry: &Path, keep_file: bool, kept_folder: &Path) -> Result<Removal> {
        let command: &[&str] = if keep_file { &["rm", "--cached"] } else { &["rm"] };
        // After a wait for the lock, all is checked again: the file may have been edited meanwhile.
        patiently(&self.cancel, || {
            let refusal = match self.try_change(kept_folder, command, &[entry]) {
                Err(error) if error.code == FAILED => error,
                outcome => return outcome.map(|()| Removal::Removed),
            };
            let listed = self.ask(&["ls-files", "-v"], entry)?;
            if listed.is_empty() && entry.symlink_metadata().is_err() {
                return Ok(Removal::Absent);
            }
            // Any other letter is a conflict, or a file whose edits git was told to overlook.
            if !listed.starts_with(b"H ") || !self.equals_staged(entry) {
                return Err(refusal);
            }
            self.try_change(kept_folder, &[command, &["--force"]].concat(), &[entry])
                .map(|()| Removal::Removed)
        })
    }

    fn equals_staged(&self, entry: &Path) -> bool {
        self.ask(&["diff", "--quiet", "--no-ext-diff", "--no-textconv"], entry).is_ok()
    }

    fn is_tracked(&self, path: &Path) -> bool {
        self.ask(&["ls-files"], path).is_ok_and(|listed| !listed.is_empty())
    }

    /// This command refuses literal paths, but without the index it reads none as a pattern.
    fn is_ignored(&self, path: &Path) -> bool {
        self.ask(&["--no-literal-pathspecs", "check-ignore", "--quiet", "--no-index"], path).is_ok()
    }

    fn ask(&self, command: &[&str], path: &Path) -> Result<Vec<u8>> {
        program::run(&self.repository, &self.repository.root, command, &[path])
    }

    fn change(&self, command: &[&str], paths: &[&Path]) -> Result<()> {
        patiently(&self.cancel, || self.try_change(&self.repository.root, command, paths))
    }

    fn try_change(&self, folder: &Path, command: &[&str], paths: &[&Path]) -> Result<()> {
        // By default git flushes neither objects nor the index, and a power cut leaves them empty.
        let settings: &[&str] =
            if self.durability == Durability::Full { &["-c", "core.fsync=added"] } else { &[] };
        program::run(&self.repository, folder, &[settings, command].concat(), paths).map(drop)
    }
}
