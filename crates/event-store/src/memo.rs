//! What the last rebuild found, so that the next one, at the host's next start, need not parse the
//! logs that are unchanged. It can be lost or damaged at no cost but time.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use semiont_disk::error::Result;
use semiont_views::Release;
use serde::{Deserialize, Serialize};

use crate::files::{self, Stamp};

const FILE_NAME: &str = "rebuild.memo";
/// Raise it with any change to what events make of a view.
const RULES_REVISION: u32 = 1;
/// Fewer are rebuilt in a few milliseconds anyway.
const MIN_RESOURCES: usize = 100;

/// By resource id.
pub(crate) type Memo = BTreeMap<String, Note>;

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Note {
    /// Of the log, and of the view that was right for it.
    pub fingerprint: u64,
    /// Each of its URIs, and whether it still has it.
    pub uris: Vec<(String, bool)>,
}

pub(crate) fn stamps_of(log_files: &[PathBuf]) -> Result<Vec<Stamp>> {
    log_files.iter().map(|path| Stamp::at(path)).collect()
}

/// It takes the view's bytes, since a power cut can change those and leave the stamp.
pub(crate) fn fingerprint(release: Release, log: &[Stamp], view: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    (RULES_REVISION, env!("CARGO_PKG_VERSION"), release, log, view).hash(&mut hasher);
    hasher.finish()
}

pub(crate) fn load(state_folder: &Path) -> Memo {
    let bytes = files::read_bytes(&state_folder.join(FILE_NAME)).ok().flatten();
    let memo: Memo = bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default();
    let is_literal = |uri: &str| uri.len() >= 2 && uri.starts_with('"') && uri.ends_with('"');
    if memo.values().flat_map(|note| &note.uris).all(|(uri, _)| is_literal(uri)) { memo } else { Memo::new() }
}

pub(crate) fn save(state_folder: &Path, memo: &Memo) {
    if memo.len() >= MIN_RESOURCES
        && let Ok(bytes) = serde_json::to_vec(memo)
    {
        let _ = files::replace(&state_folder.join(FILE_NAME), &bytes);
    }
}
