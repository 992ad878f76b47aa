//! Runs `git add` on a copy of the index. That needs no lock, and does all the slow work by git's
//! own rules: filters, hashing, compressing and flushing the objects.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::index::Index;
use crate::program::{self, literal};
use crate::repository::Repository;
use semiont_disk::error::{IfPresent, IoContext, Result};
use semiont_disk::names;

pub struct Rehearsal {
    /// The repository, with the copy for its index.
    repository: Repository,
    copy: PathBuf,
}

impl Rehearsal {
    pub fn of(index: &Index, command: &[OsString]) -> Result<Self> {
        let places = index.ask(&["rev-parse", "--git-path", "index", "--git-path", "objects"], [])?;
        let places = String::from_utf8_lossy(&places);
        let mut places = places.lines().map(|place| index.repository.start.join(place));
        let (original, objects) = (places.next().unwrap_or_default(), places.next().unwrap_or_default());
        // `git gc` deletes what a crash leaves there under such a name.
        let copy = objects.join(format!("tmp_index_{}", names::random_hex()?));
        let mut repository = Repository::clone(&index.repository);
        repository.environment.insert("GIT_INDEX_FILE".into(), copy.to_string_lossy().into_owned());
        let rehearsal = Self { repository, copy };
        if let Some(original) = File::open(&original).during("open", &original).if_present()? {
            copy_with_time(original, &rehearsal.copy).during("copyfile", &rehearsal.copy)?;
        }
        rehearsal.run(command)?;
        Ok(rehearsal)
    }

    /// The arguments with which `git update-index` gives the real index what the copy has for
    /// `files`. `None` unless each has an ordinary entry.
    pub fn entries(&self, files: &[&Path]) -> Option<Vec<OsString>> {
        let words = ["ls-files", "--stage", "-v", "-z", "--full-name", "--"];
        let listed = self.run(&program::arguments(&words, files.iter().map(|file| literal(file)))).ok()?;
        let entry = |line: &str| {
            let (details, path) = line.strip_prefix("H ")?.split_once('\t')?;
            let (mode, object) = details.strip_suffix(" 0")?.split_once(' ')?;
            Some(["--cacheinfo".into(), format!("{mode},{object},{path}").into()])
        };
        let entries: Vec<_> =
            str::from_utf8(&listed).ok()?.split_terminator('\0').map(entry).collect::<Option<_>>()?;
        (entries.len() == files.len()).then(|| entries.concat())
    }

    /// Hooks are not told of the copy, and it must not add to the files that a split index shares.
    fn run(&self, command: &[OsString]) -> Result<Vec<u8>> {
        let settings = ["-c", "core.hooksPath=/dev/null", "-c", "core.splitIndex=false"];
        let arguments = program::arguments(&settings, command.iter().cloned());
        program::run(&self.repository, &self.repository.root, &arguments)
    }
}

impl Drop for Rehearsal {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.copy);
    }
}

/// By the index's time git tells which entries may hide an edit.
fn copy_with_time(mut original: File, path: &Path) -> io::Result<()> {
    let mut copy = File::create_new(path)?;
    io::copy(&mut original, &mut copy)?;
    copy.set_modified(original.metadata()?.modified()?)
}
