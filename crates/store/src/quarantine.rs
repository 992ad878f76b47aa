//! What `verify` has moved aside.

use std::collections::BTreeMap;

use crate::checksum::Checksum;
use crate::store::Store;
use semiont_disk::cancel::Cancel;

/// For each checksum, the path or URL of a damaged copy. This only ever adds to a message,
/// so a quarantine that cannot be read counts as empty.
pub fn quarantined(store: &Store, cancel: &Cancel) -> BTreeMap<Checksum, String> {
    let checksum_of = |path: &str| Checksum::parse(path.rsplit(['/', '\\']).next()?.get(..64)?);
    let paths = store.backend().quarantined(cancel).unwrap_or_default();
    paths.into_iter().filter_map(|path| Some((checksum_of(&path)?, path))).collect()
}
