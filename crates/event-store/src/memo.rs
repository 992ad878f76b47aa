//! What the last rebuild found, so that the next one, at the host's next start, need not parse the
//! logs that are unchanged. It can be lost or damaged at no cost but time.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use semiont_disk::error::Result;
use semiont_views::{Release, Uris};
use serde_json::value::{RawValue, to_raw_value};

use crate::files::{self, Stamp};

const FILE_NAME: &str = "rebuild.memo";
/// Raise it with any change to what events make of a view.
const RULES_REVISION: u32 = 1;
/// Fewer are rebuilt in a few milliseconds anyway.
const MIN_RESOURCES: usize = 100;

/// The fingerprint of a log and of the view that was right for it, and its `Claims`. Those stay
/// JSON in the file's text, so that a large project needs little memory.
pub(crate) type Note<'a> = (u64, Cow<'a, RawValue>);

/// Each of a resource's URIs, and whether it still has it.
type Claims = Vec<(String, bool)>;

/// In order of fingerprint.
pub(crate) struct Memo<'a>(Vec<(u64, &'a RawValue)>);

impl<'a> Memo<'a> {
    pub fn read(state_folder: &Path) -> Vec<u8> {
        files::read_bytes(&state_folder.join(FILE_NAME)).ok().flatten().unwrap_or_default()
    }

    pub fn parse(bytes: &'a [u8]) -> Self {
        Self(serde_json::from_slice(bytes).unwrap_or_default())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn find(&self, fingerprint: u64) -> Option<(Note<'a>, Claims)> {
        let (_, json) = self.0[self.0.binary_search_by_key(&fingerprint, |it| it.0).ok()?];
        let claims: Claims = serde_json::from_str(json.get()).ok()?;
        let is_literal = |uri: &str| uri.len() >= 2 && uri.starts_with('"') && uri.ends_with('"');
        claims.iter().all(|(uri, _)| is_literal(uri)).then_some(((fingerprint, Cow::Borrowed(json)), claims))
    }

    /// Makes `notes` the next rebuild's memo.
    pub fn replace(self, state_folder: &Path, mut notes: Vec<Note<'_>>) {
        let is_same = notes.len() == self.0.len() && notes.iter().all(|it| matches!(it.1, Cow::Borrowed(_)));
        if is_same || notes.len() < MIN_RESOURCES {
            return;
        }
        notes.sort_unstable_by_key(|it| it.0);
        if let Ok(bytes) = serde_json::to_vec(&notes) {
            let _ = files::replace(&state_folder.join(FILE_NAME), &bytes);
        }
    }
}

pub(crate) fn note(fingerprint: u64, uris: Uris) -> Option<Note<'static>> {
    let claims: Claims = uris.0.into_iter().map(|(uri, claim)| (uri, claim.is_some())).collect();
    Some((fingerprint, Cow::Owned(to_raw_value(&claims).ok()?)))
}

pub(crate) fn stamps_of(log_files: &[PathBuf]) -> Result<Vec<Stamp>> {
    log_files.iter().map(|path| Stamp::at(path)).collect()
}

/// It takes the view's bytes, since a power cut can change those and leave the stamp.
pub(crate) fn fingerprint(release: Release, id: &str, log: &[Stamp], view: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    (RULES_REVISION, env!("CARGO_PKG_VERSION"), release, id, log, view).hash(&mut hasher);
    hasher.finish()
}
