//! What `ingest` remembers of the files that it read, so that it can pass over those that have not changed,
//! and tell which items no file holds any more. Without it, files are only read again.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use semiont_disk::error::{Error, INTERNAL, Result};
use semiont_disk::publish::{Durability, Folder, create_folders};
use semiont_disk::times::rounding_of;

const FILE: &str = "ingested.json";
/// The clock that dates files lags by up to a tick.
const TICK: Duration = Duration::from_millis(20);

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    files: BTreeMap<String, Sighting>,
    /// The ids of the items that the command added, each with the last file that held it.
    added: BTreeMap<String, String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Sighting {
    id: String,
    stamp: Option<String>,
}

/// Differs after any change of the file. There is none while a change could still get the same times.
pub fn stamp_of(metadata: &Metadata) -> Option<String> {
    let modified = metadata.modified().ok()?;
    let (changed, inode) = last_change(metadata).unwrap_or((modified, 0));
    let is_settled = changed.elapsed().is_ok_and(|age| age > rounding_of(changed) + TICK);
    let nanoseconds =
        |time: SystemTime| time.duration_since(UNIX_EPOCH).unwrap_or_else(|it| it.duration()).as_nanos();
    is_settled
        .then(|| format!("{} {} {} {inode}", metadata.len(), nanoseconds(modified), nanoseconds(changed)))
}

/// With the inode. Unlike the time of modification, no program can set it back.
#[cfg(unix)]
fn last_change(metadata: &Metadata) -> Option<(SystemTime, u64)> {
    use std::os::unix::fs::MetadataExt;
    let since = Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec().try_into().ok()?);
    Some((UNIX_EPOCH.checked_add(since)?, metadata.ino()))
}

#[cfg(not(unix))]
fn last_change(_metadata: &Metadata) -> Option<(SystemTime, u64)> {
    None
}

/// Bytes that are not UTF-8 are spelled out, so that such names stay apart.
fn key_of(path: &Path) -> String {
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

fn is_below(roots: &[PathBuf]) -> impl Fn(&str) -> bool + use<> {
    let roots: HashSet<PathBuf> = roots.iter().map(|root| key_of(root).into()).collect();
    move |key| Path::new(key).ancestors().any(|above| roots.contains(above))
}

impl Ledger {
    pub fn read(library: &Path) -> Self {
        fs::read(library.join(FILE))
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok())
            .unwrap_or_default()
    }

    pub fn write(&self, library: &Path) -> Result<()> {
        let json = serde_json::to_vec(self).map_err(|cause| Error::new(INTERNAL, cause.to_string()))?;
        create_folders(library)?;
        let (folder, target) = (Folder::open(library, Durability::Full)?, library.join(FILE));
        let mut file = folder.temp_file(&target)?;
        file.write(&json)?;
        folder.publish(&mut file, &target)
    }

    /// For a copy into an empty library, where `ingest` should go on as it would in the source.
    pub fn hand_on(source: &Path, target: &Path) -> Result<()> {
        let ledger = Self::read(source);
        if ledger == Self::default() { Ok(()) } else { ledger.write(target) }
    }

    /// The id of the file's content, unless it may have changed.
    pub fn id_of(&self, path: &Path, stamp: Option<&str>) -> Option<&str> {
        let sighting = self.files.get(&key_of(path))?;
        (sighting.stamp.as_deref()? == stamp?).then_some(sighting.id.as_str())
    }

    /// `stamp` was taken before the file was read.
    pub fn record(&mut self, path: &Path, stamp: Option<String>, id: &str, is_new: bool) {
        let key = key_of(path);
        if is_new {
            self.added.insert(id.to_owned(), key.clone());
        }
        self.forget(&key, |old| old != id);
        self.files.insert(key, Sighting { id: id.to_owned(), stamp });
    }

    /// Forgets the files below `roots`, but for those that are `present`.
    pub fn keep_only<'a>(&mut self, roots: &[PathBuf], present: impl Iterator<Item = &'a Path>) {
        let (is_below, present) = (is_below(roots), present.map(key_of).collect::<HashSet<_>>());
        let gone: Vec<_> =
            self.files.keys().filter(|key| !present.contains(*key) && is_below(key)).cloned().collect();
        gone.iter().for_each(|key| self.forget(key, |_| true));
    }

    /// The items that it added, whose last file was below `roots` and has changed or gone.
    pub fn outdated(&self, roots: &[PathBuf]) -> Vec<String> {
        let (is_below, held) =
            (is_below(roots), self.files.values().map(|it| &it.id).collect::<BTreeSet<_>>());
        self.added
            .iter()
            .filter(|(id, key)| !held.contains(id) && is_below(key))
            .map(|(id, _)| id.clone())
            .collect()
    }

    pub fn forget_item(&mut self, id: &str) {
        self.added.remove(id);
    }

    fn forget(&mut self, key: &str, is_released: impl Fn(&str) -> bool) {
        if let Some(old) = self.files.remove(key).filter(|old| is_released(&old.id))
            && let Some(last_file) = self.added.get_mut(&old.id)
        {
            key.clone_into(last_file);
        }
    }
}
