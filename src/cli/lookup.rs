//! Finds content by a checksum as people type it.

use std::collections::BTreeSet;

use super::format;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, NOT_FOUND, Result};
use semiont_store::Store;
use semiont_store::backend::{Entry, Found, Scope};
use semiont_store::checksum::Checksum;
use semiont_store::media_type::MediaType;
use semiont_store::quarantine::quarantined;
use semiont_terminal::prefix::Prefix;

/// The copies of the one checksum that starts so: at least one, and one for each media type.
pub fn find(
    prefix: &Prefix,
    store: &Store,
    media_type: Option<&MediaType>,
    cancel: &Cancel,
) -> Result<Vec<Entry>> {
    let checksum = match Checksum::parse(prefix.as_str()) {
        Some(checksum) => Some(checksum),
        None => complete(prefix, store, cancel)?,
    };
    let mut entries = checksum.map_or(Ok(Vec::new()), |it| store.find(&it.to_string(), cancel))?;
    entries.retain(|entry| media_type.is_none_or(|it| it.equals_ignoring_case(&entry.key.media_type)));
    if entries.is_empty() {
        let of_type = media_type.map(|it| format!(" of type {}", it.as_str())).unwrap_or_default();
        let relation =
            if prefix.as_str().len() == 64 { "the checksum" } else { "a checksum that starts with" };
        let copies = quarantined(store, cancel);
        let moved = copies.iter().find(|copy| copy.checksum.to_string().starts_with(prefix.as_str()));
        let hint =
            moved.map(|it| format!(". A damaged copy is in quarantine, at '{}'", format::path(&it.path)));
        let message =
            format!("No content{of_type} has {relation} {}{}", prefix.as_str(), hint.unwrap_or_default());
        return Err(Error::new(NOT_FOUND, message));
    }
    Ok(entries)
}

fn complete(prefix: &Prefix, store: &Store, cancel: &Cancel) -> Result<Option<Checksum>> {
    let mut candidates = BTreeSet::new();
    for found in store.walk(Scope { media_type: None, checksum_prefix: prefix.as_str().to_owned() }, cancel) {
        match found? {
            Found::Content(entry) => drop(candidates.insert(entry.key.checksum)),
            // The folder may hold another checksum with the same start.
            Found::Unreadable(problem) => return Err(Error::new(problem.code, problem.message)),
            Found::Temporary { .. } | Found::Foreign(_) => {}
        }
    }
    prefix.only(candidates)
}
