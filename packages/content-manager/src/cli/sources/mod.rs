//! Finds the files that the PATHs of an `ingest` stand for.

mod folder;
mod ignored;
pub mod project;

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use super::ledger;
use project::Resource;
use semiont_disk::error::{Error, INVALID_VALUE, IoContext, Problem, Result};
use semiont_disk::job::Job;
use semiont_manager::Manager;

pub struct Source {
    /// Absolute.
    pub path: PathBuf,
    /// As messages name it.
    pub shown: String,
    /// As its item is named.
    pub name: String,
    pub size: u64,
    pub stamp: Option<String>,
    pub resource: Option<Resource>,
}

#[derive(Default)]
pub struct Sources {
    pub files: Vec<Source>,
    /// The real paths of what was named and has files. An empty folder may be a disk that is not mounted.
    pub roots: Vec<PathBuf>,
    /// Links, pipes and devices that were met inside a folder.
    pub skipped: Vec<String>,
    /// How many files and folders a `.gitignore` kept out.
    pub ignored: u64,
    pub failed: Vec<Problem>,
}

impl Source {
    fn new(path: PathBuf, shown: String, name: String, metadata: &Metadata) -> Result<Self> {
        if !metadata.is_file() {
            return Err(Error::new(INVALID_VALUE, format!("'{shown}' is not a regular file")));
        }
        Ok(Self {
            path,
            shown,
            name,
            size: metadata.len(),
            stamp: ledger::stamp_of(metadata),
            resource: None,
        })
    }
}

impl Sources {
    pub fn gather(paths: &[PathBuf], obeys_gitignore: bool, job: &Job) -> Result<Self> {
        let mut sources = Self::default();
        for path in paths {
            if let Err(error) = sources.add(path, obeys_gitignore, job) {
                sources.failed.push(job.problem(path.to_string_lossy(), error)?);
            }
        }
        // A file may be named twice, or by itself and through its folder.
        let mut seen = HashSet::new();
        sources
            .files
            .retain(|it| seen.insert((it.path.clone(), it.resource.as_ref().map(|it| it.id.clone()))));
        Ok(sources)
    }

    /// What is named is followed if it is a link, and read even if it is ignored.
    fn add(&mut self, path: &Path, obeys_gitignore: bool, job: &Job) -> Result<()> {
        let metadata = fs::metadata(path).during("stat", path)?;
        let real = dunce::canonicalize(path).during("stat", path)?;
        let shown = path.to_string_lossy().into_owned();
        if real.ancestors().any(is_library) {
            return Err(Error::new(INVALID_VALUE, format!("'{shown}' is a library, or lies inside one")));
        }
        let (before, name) = (self.files.len(), path.file_name().unwrap_or_default().to_string_lossy());
        if !metadata.is_dir() {
            let source = Source::new(real.clone(), shown, name.into_owned(), &metadata)?;
            job.advance(1, source.size);
            self.files.push(source);
        } else if !project::add(&real, self, job)? {
            folder::add(&real, path, &name, obeys_gitignore, self, job)?;
        }
        self.roots.extend((self.files.len() > before).then_some(real));
        Ok(())
    }
}

/// Another program's file may have the catalog's name, but it would not have this folder beside it.
fn is_library(folder: &Path) -> bool {
    Manager::is_in(folder).unwrap_or(false)
        && ["incoming", "representations", "catalog.sqlite-wal"].iter().any(|name| folder.join(name).exists())
}
