//! What `verify` has moved aside.

use crate::checksum::Checksum;
use crate::layout::Key;
use crate::store::Store;
use semiont_disk::cancel::Cancel;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct DamagedCopy {
    pub checksum: Checksum,
    /// A path or a URL.
    pub path: String,
}

impl DamagedCopy {
    /// Of the media type, its name keeps only the extension.
    pub fn is_of(&self, key: &Key) -> bool {
        self.checksum == key.checksum && self.path.ends_with(key.media_type.extension())
    }
}

/// Sorted. This only ever adds to a message, so a quarantine that cannot be read counts as empty.
pub fn quarantined(store: &Store, cancel: &Cancel) -> Vec<DamagedCopy> {
    let parse = |path: String| {
        let checksum = Checksum::parse(path.rsplit(['/', '\\']).next()?.get(..64)?)?;
        Some(DamagedCopy { checksum, path })
    };
    let paths = store.backend().quarantined(cancel).unwrap_or_default();
    let mut copies: Vec<_> = paths.into_iter().filter_map(parse).collect();
    copies.sort_unstable();
    copies
}
