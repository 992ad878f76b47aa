//! Takes a file out of the index, and never forces out content that git would keep.

use std::path::Path;

use serde::Serialize;

use crate::add;
use crate::index::Index;
use crate::program::{self, FAILED, literal};
use semiont_disk::error::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Removal {
    Removed,
    Kept,
    Absent,
}

impl Index {
    /// Stages a finished move into or out of the repository, which `git mv` cannot make.
    pub fn stage_crossing(&self, from: &Path, to: &Path) -> Result<()> {
        if self.covers(to) {
            return add::add_all(self, &[to]).into_iter().collect();
        }
        self.change(
            self.writing(&["rm", "--cached", "-r", "--force", "--ignore-unmatch", "--"], [literal(from)]),
        )
    }

    /// `git rm` deletes the folders that it empties, up to `kept_folder`.
    pub fn remove(&self, entry: &Path, keep_file: bool, kept_folder: &Path) -> Result<Removal> {
        let words: &[&str] = if keep_file { &["rm", "--cached"] } else { &["rm"] };
        let command = |more: &[&str]| self.writing(&[words, more].concat(), [literal(entry)]);
        // After a wait for the lock, all is checked again: the file may have been edited meanwhile.
        self.patiently(|| {
            let (folder, remove) = (kept_folder.to_owned(), command(&["--"]));
            let refusal = match self.on_caller(move |repository| program::run(repository, &folder, &remove)) {
                Err(error) if error.code == FAILED => error,
                outcome => return outcome.map(|_| Removal::Removed),
            };
            let listed = self.ask(&["ls-files", "-v", "--"], [literal(entry)])?;
            if listed.is_empty() && entry.symlink_metadata().is_err() {
                return Ok(Removal::Absent);
            }
            // Any other letter is a conflict, or a file whose edits git was told to overlook.
            if !listed.starts_with(b"H ") || !self.is_in_no_commit(entry) {
                return Err(refusal);
            }
            let (folder, force) = (kept_folder.to_owned(), command(&["--force", "--"]));
            let diff = ["diff", "--quiet", "--no-ext-diff", "--no-textconv", "--"];
            let equals_staged = program::arguments(&diff, [literal(entry)]);
            self.on_caller(move |repository| {
                program::run(repository, &folder, &equals_staged).map_err(|_| refusal)?;
                program::run(repository, &folder, &force).map(|_| Removal::Removed)
            })
        })
    }

    fn is_in_no_commit(&self, entry: &Path) -> bool {
        let words = ["rev-list", "--all", "--full-history", "--max-count=1", "--"];
        self.ask(&words, [literal(entry)]).is_ok_and(|commits| commits.is_empty())
    }
}
