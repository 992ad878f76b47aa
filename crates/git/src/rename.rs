//! Moves a file or a folder in the index. Git takes one destination, so moves share no command.

use std::fs;
use std::path::Path;

use crate::add::add_all;
use crate::index::Index;
use crate::program::{self, literal};
use crate::repository::plain;
use semiont_disk::error::Result;
use semiont_disk::paths::folder_of;

impl Index {
    /// The folder of `to` exists.
    pub fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        self.patiently(|| {
            // `git mv` reads no path as a pattern.
            let command = self.writing(&["mv", "--"], [from, to].map(|path| plain(path).into()));
            let folder = folder_of(to).to_owned();
            self.on_caller(move |repository| {
                // Another's `git rm` may have deleted it with its last file while this call waited.
                let _ = fs::create_dir_all(folder);
                program::run(repository, &repository.root, &command).map(drop)
            })
        })
    }

    /// Stages a finished move into or out of the repository, which `git mv` cannot make.
    pub fn stage_crossing(&self, from: &Path, to: &Path) -> Result<()> {
        if self.covers(to) {
            return add_all(self, &[to]).into_iter().try_for_each(|added| added.map(drop));
        }
        self.change(
            self.writing(&["rm", "--cached", "-r", "--force", "--ignore-unmatch", "--"], [literal(from)]),
        )
    }
}
