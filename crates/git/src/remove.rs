//! Takes files out of the index, and never forces out content that git would keep.

use std::path::{Path, PathBuf};

use crate::batch::{self, Effect};
use crate::index::Index;
use crate::program::{self, FAILED, literal};
use semiont_disk::error::{Error, Result};

/// What calls must agree in to share a `git rm`.
#[derive(Clone, PartialEq, Eq)]
pub struct RemoveOptions {
    pub keep_file: bool,
    /// `git rm` deletes the folders that it empties, up to this one.
    pub kept_folder: PathBuf,
}

/// An outcome for each entry, in their order.
pub fn remove_all(index: &Index, entries: &[&Path], options: &RemoveOptions) -> Vec<Result<Effect>> {
    batch::each(index, entries, &|entries| {
        // After a wait for the lock, all is checked again: a file may have been edited meanwhile.
        let effect = index.patiently(|| remove(index, entries, options))?;
        let is_left =
            |entry: &Path| entries.len() > 1 && !options.keep_file && entry.symlink_metadata().is_ok();
        Ok(entries
            .iter()
            .map(|entry| if is_left(entry) { put_back(index, entry) } else { Ok(effect) })
            .collect())
    })
}

fn remove(index: &Index, entries: &[&Path], options: &RemoveOptions) -> Result<Effect> {
    let paths = || entries.iter().map(|entry| literal(entry));
    let words: &[&str] = if options.keep_file { &["rm", "--cached"] } else { &["rm"] };
    let command =
        |more: &[&str]| (options.kept_folder.clone(), index.writing(&[words, more].concat(), paths()));

    let (folder, remove) = command(&["--"]);
    let refusal = match index.on_caller(move |repository| program::run(repository, &folder, &remove)) {
        Err(error) if error.code == FAILED => error,
        outcome => return outcome.map(|_| Effect::Changed),
    };
    let listed = index.ask(&["ls-files", "-v", "-z", "--"], paths())?;
    if listed.is_empty() && entries.iter().all(|entry| entry.symlink_metadata().is_err()) {
        return Ok(Effect::Absent);
    }
    // Any other letter is a conflict, or a file whose edits git was told to overlook.
    let ordinary = listed.split(|&byte| byte == 0).filter(|line| line.starts_with(b"H ")).count();
    let history = ["rev-list", "--all", "--full-history", "--max-count=1", "--"];
    if ordinary != entries.len() || !index.ask(&history, paths()).is_ok_and(|commits| commits.is_empty()) {
        return Err(refusal);
    }
    let (folder, force) = command(&["--force", "--"]);
    let equals_staged =
        program::arguments(&["diff", "--quiet", "--no-ext-diff", "--no-textconv", "--"], paths());
    index.on_caller(move |repository| {
        program::run(repository, &folder, &equals_staged).map_err(|_| refusal)?;
        program::run(repository, &folder, &force).map(|_| Effect::Changed)
    })
}

/// Once `git rm` has deleted one file, it is silent about those that it cannot delete.
fn put_back(index: &Index, entry: &Path) -> Result<Effect> {
    index.change(index.writing(&["add", "--force", "--"], [literal(entry)]))?;
    Err(Error::new(FAILED, format!("git could not delete '{}'", entry.display())))
}
