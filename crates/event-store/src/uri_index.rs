//! The index from storage URIs to resources: one small file for each. URIs are string literals,
//! since a JavaScript string need not be Unicode.

use std::path::PathBuf;

use semiont_disk::error::Result;
use semiont_disk::lock::FolderLock;
use semiont_disk::paths::folder_of;
use semiont_disk::publish::Durability;
use semiont_events::{Object, json};
use semiont_store::checksum::Checksum;
use semiont_views::{Uris, in_sequence, indent};

use crate::files;
use crate::logs::Logs;
use crate::names::{Name, Shard};

pub struct UriIndex {
    folder: PathBuf,
}

/// Who gets a URI that two resources claimed in the same millisecond.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tie {
    Holder,
    Claimant,
}

impl UriIndex {
    pub fn new(projections_folder: impl Into<PathBuf>) -> Self {
        Self { folder: projections_folder.into().join("storage-uri") }
    }

    /// Nothing if the entry is missing or damaged.
    pub fn holder_of(&self, uri: &str) -> Result<Option<String>> {
        let text = files::read_text(&self.path_of(uri))?;
        Ok(text.and_then(|text| Object::parse(&text).ok()?.text("resourceId")))
    }

    pub fn read_all(&self) -> Result<Vec<String>> {
        files::read_all(&self.folder)
    }

    pub fn write(&self, uri: &str, id: &str) -> Result<()> {
        self.write_if(uri, id, || Ok(true))
    }

    pub fn remove(&self, uri: &str) -> Result<()> {
        files::remove(&self.path_of(uri))
    }

    /// Removes the entry only if it is this resource's.
    pub fn release(&self, uri: &str, id: &str) -> Result<()> {
        let path = self.path_of(uri);
        match FolderLock::acquire(folder_of(&path))? {
            Some(_lock) if self.holder_of(uri)?.as_deref() == Some(id) => files::remove(&path),
            _ => Ok(()),
        }
    }

    /// For the URIs of an event that has just happened, whose claim is thus the latest.
    pub fn follow(&self, id: &str, uris: &Uris) -> Result<()> {
        // Taking before leaving, so that a resource never has no entry.
        uris.0.iter().filter(|(_, claim)| claim.is_some()).try_for_each(|(uri, _)| self.write(uri, id))?;
        uris.0.iter().filter(|(_, claim)| claim.is_none()).try_for_each(|(uri, _)| self.release(uri, id))
    }

    /// For the URIs of past events. Another resource keeps one that it claimed later.
    pub(crate) fn settle(&self, id: &str, uris: &Uris, logs: &Logs, tie: impl Fn(&str) -> Tie) -> Result<()> {
        uris.0.iter().try_for_each(|(uri, claim)| match claim {
            None => self.release(uri, id),
            Some(time) => self.write_if(uri, id, || {
                Ok(match self.holder_of(uri)? {
                    Some(holder) if holder == id => false,
                    Some(holder) => claim_of(holder, uri, logs).is_none_or(|theirs| {
                        *time > theirs || (*time == theirs && tie(uri) == Tie::Claimant)
                    }),
                    None => true,
                })
            }),
        })
    }

    /// Flushes these entries if no rebuild would bring them back after a power cut.
    pub(crate) fn keep(&self, uris: &Uris, logs: &Logs) -> Result<()> {
        if logs.durability == Durability::Relaxed || logs.release.rebuilds_at_start() {
            return Ok(());
        }
        uris.0.keys().try_for_each(|uri| files::flush(&self.path_of(uri)))
    }

    fn write_if(&self, uri: &str, id: &str, is_due: impl FnOnce() -> Result<bool>) -> Result<()> {
        let path = self.path_of(uri);
        let _lock = FolderLock::create(folder_of(&path))?;
        if !is_due()? {
            return Ok(());
        }
        let mut entry = Vec::new();
        indent(&format!(r#"{{"uri":{uri},"resourceId":{}}}"#, json::quote(id)), 0, &mut entry);
        files::replace(&path, &entry)
    }

    fn path_of(&self, uri: &str) -> PathBuf {
        let units = json::utf16(uri);
        let checksum = Checksum::of(String::from_utf16_lossy(&units).as_bytes());
        Shard::of(units.into_iter()).below(&self.folder).join(format!("{checksum}.json"))
    }
}

/// When a resource took the URI, if its log can be read and says that it still has it.
fn claim_of(id: String, uri: &str, logs: &Logs) -> Option<String> {
    let text = logs.read(&Name::of_resource(id).ok()?).ok()?;
    Uris::of(in_sequence(&text.events(&mut Vec::new())), logs.release).0.remove(uri)?
}
