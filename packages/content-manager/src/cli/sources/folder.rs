//! Walks a folder. It follows no link, so it cannot leave the folder or go round in a circle.

use std::fs::{self, DirEntry};
use std::io;
use std::path::Path;

use super::ignored::Rules;
use super::{Source, Sources, is_library};
use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::job::Job;

struct Walk<'a> {
    rules: Option<Rules>,
    sources: &'a mut Sources,
    job: &'a Job,
}

/// `typed` is the path as the user gave it. The names of the items start with `name`, unless that is empty.
pub fn add(
    real: &Path,
    typed: &Path,
    name: &str,
    obeys_gitignore: bool,
    sources: &mut Sources,
    job: &Job,
) -> Result<()> {
    Walk { rules: obeys_gitignore.then(|| Rules::above(real)), sources, job }.folder(real, typed, name)
}

impl Walk<'_> {
    fn folder(&mut self, real: &Path, typed: &Path, name: &str) -> Result<()> {
        let list = || fs::read_dir(real)?.collect::<io::Result<Vec<_>>>();
        let mut entries = list().during("scandir", typed)?;
        entries.sort_by_cached_key(DirEntry::file_name);
        let outer = self.rules.clone();
        self.rules = outer.as_ref().map(|rules| rules.within(real));
        for entry in entries.iter().filter(|entry| entry.file_name() != ".git") {
            self.job.cancel.check()?;
            let (typed, own) =
                (typed.join(entry.file_name()), entry.file_name().to_string_lossy().into_owned());
            let name = if name.is_empty() { own } else { format!("{name}/{own}") };
            // What has vanished since the folder was listed is no failure.
            if let Err(error) = self.entry(entry, &typed, name).if_present() {
                self.sources.failed.push(self.job.problem(typed.to_string_lossy(), error)?);
            }
        }
        self.rules = outer;
        Ok(())
    }

    fn entry(&mut self, entry: &DirEntry, typed: &Path, name: String) -> Result<()> {
        let (real, kind) = (entry.path(), entry.file_type().during("lstat", typed)?);
        let shown = typed.to_string_lossy().into_owned();
        if self.rules.as_ref().is_some_and(|rules| rules.ignore(&real, kind.is_dir())) {
            self.sources.ignored += 1;
        } else if kind.is_file() {
            let source = Source::new(real, shown, name, &entry.metadata().during("lstat", typed)?)?;
            self.job.advance(1, source.size);
            self.sources.files.push(source);
        } else if !kind.is_dir() {
            self.sources.skipped.push(shown);
        } else if !is_library(&real) {
            self.folder(&real, typed, &name)?;
        }
        Ok(())
    }
}
