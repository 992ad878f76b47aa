//! Finds content by a checksum as people type it.

use std::collections::BTreeSet;
use std::str::FromStr;

use super::format;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, NOT_FOUND, Result};
use semiont_store::Store;
use semiont_store::backend::{Entry, Found, Scope};
use semiont_store::checksum::Checksum;
use semiont_store::media_type::MediaType;
use semiont_store::quarantine::quarantined;

const AMBIGUOUS: &str = "ERR_AMBIGUOUS_CHECKSUM";
const CANDIDATES_SHOWN: usize = 5;

/// From 4 to 64 lower-case hex digits.
#[derive(Clone)]
pub struct Prefix(String);

impl FromStr for Prefix {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let text = text.trim().to_ascii_lowercase();
        let digits = ["sha256:", "urn:sha256:"].iter().find_map(|it| text.strip_prefix(it)).unwrap_or(&text);
        if (4..=64).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            Ok(Self(digits.to_owned()))
        } else {
            Err("a checksum is 64 hex digits, and at least the first 4 are needed")
        }
    }
}

impl Prefix {
    /// The copies of the one checksum that starts so: at least one, and one for each media type.
    pub fn find(&self, store: &Store, media_type: Option<&MediaType>, cancel: &Cancel) -> Result<Vec<Entry>> {
        let checksum = match Checksum::parse(&self.0) {
            Some(checksum) => Some(checksum),
            None => self.complete(store, cancel)?,
        };
        let mut entries = checksum.map_or(Ok(Vec::new()), |it| store.find(&it.to_string(), cancel))?;
        entries.retain(|entry| media_type.is_none_or(|it| it.equals_ignoring_case(&entry.key.media_type)));
        if entries.is_empty() {
            let of_type = media_type.map(|it| format!(" of type {}", it.as_str())).unwrap_or_default();
            let relation = if self.0.len() == 64 { "the checksum" } else { "a checksum that starts with" };
            let copies = quarantined(store, cancel);
            let moved = copies.iter().find(|copy| copy.checksum.to_string().starts_with(&self.0));
            let hint =
                moved.map(|it| format!(". A damaged copy is in quarantine, at '{}'", format::path(&it.path)));
            let message =
                format!("No content{of_type} has {relation} {}{}", self.0, hint.unwrap_or_default());
            return Err(Error::new(NOT_FOUND, message));
        }
        Ok(entries)
    }

    fn complete(&self, store: &Store, cancel: &Cancel) -> Result<Option<Checksum>> {
        let mut candidates = BTreeSet::new();
        for found in store.walk(Scope { media_type: None, checksum_prefix: self.0.clone() }, cancel) {
            match found? {
                Found::Content(entry) => drop(candidates.insert(entry.key.checksum)),
                // The folder may hold another checksum with the same start.
                Found::Unreadable(problem) => return Err(Error::new(problem.code, problem.message)),
                Found::Temporary { .. } | Found::Foreign(_) => {}
            }
        }
        if candidates.len() <= 1 {
            return Ok(candidates.pop_first());
        }
        let shown: Vec<_> = candidates.iter().take(CANDIDATES_SHOWN).map(Checksum::to_string).collect();
        let (count, list) = (candidates.len(), shown.join(", "));
        let more = if count > shown.len() { ", …" } else { "" };
        let message = format!("{count} checksums start with {}, so give more digits: {list}{more}", self.0);
        Err(Error::new(AMBIGUOUS, message).with("candidates", shown))
    }
}
