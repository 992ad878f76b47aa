//! A content store on any backend.

use std::collections::BTreeSet;
use std::iter;
use std::ops::Range;
use std::sync::Arc;

use crate::backend::{Backend, Entry, Found, Scope, WHOLE, Walk};
use crate::checksum::Checksum;
use crate::layout::Key;
use crate::media_type::MediaType;
use crate::reader::Reader;
use crate::writer::{WriteOptions, Writer};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, NOT_FOUND, Result};

#[derive(Clone)]
pub struct Store {
    backend: Arc<dyn Backend>,
    verify_on_read: bool,
}

impl Store {
    pub fn new(backend: impl Backend + 'static, verify_on_read: bool) -> Self {
        Self { backend: Arc::new(backend), verify_on_read }
    }

    pub fn backend(&self) -> &dyn Backend {
        self.backend.as_ref()
    }

    pub fn writer(&self, media_type: &MediaType, options: WriteOptions) -> Writer {
        let writer = Writer::new(self.backend.stage(media_type, options.size_hint, &options.cancel), options);
        if self.verify_on_read { writer.leaving_fingerprint() } else { writer }
    }

    /// Opens content by a caller's own words. A part of the content cannot be verified.
    pub fn open(
        &self,
        checksum: &str,
        media_type: &str,
        range: Range<u64>,
        cancel: &Cancel,
    ) -> Result<Reader> {
        let not_found = |reason: &str| {
            let message =
                format!("Representation not found for checksum {checksum} with mediaType {media_type}");
            Error::new(NOT_FOUND, message + reason)
        };
        let key = parse_key(checksum, media_type)?
            .ok_or_else(|| not_found(": a checksum is 64 hex digits, with no prefix"))?;
        let expected = self.verify_on_read.then_some(key.checksum);
        self.in_any_case(&key, cancel, |key| self.reader(key, range.clone(), expected, cancel))?
            .map(Reader::using_fingerprints)
            .ok_or_else(|| not_found("").with("path", self.backend.locate(&key)))
    }

    /// Like `open`, for a thread that must not wait. Until the reader is paused, it fails where it
    /// would have to. After `None` or any failure, `open` gives the true answer.
    pub fn open_cached(&self, checksum: &str, media_type: &str, cancel: &Cancel) -> Option<Reader> {
        let key = parse_key(checksum, media_type).ok()??;
        let source = self.backend.open_cached(&key)?;
        let expected = self.verify_on_read.then_some(key.checksum);
        Some(Reader::new(source, self.backend.locate(&key), expected, cancel).using_fingerprints())
    }

    /// Opens exactly this key, and verifies it by SHA-256 whatever the store's setting.
    pub fn open_verified(&self, key: &Key, cancel: &Cancel) -> Result<Option<Reader>> {
        self.reader(key, WHOLE, Some(key.checksum), cancel)
    }

    pub fn stat(&self, checksum: &str, media_type: &str, cancel: &Cancel) -> Result<Option<Entry>> {
        let Some(key) = parse_key(checksum, media_type)? else { return Ok(None) };
        self.in_any_case(&key, cancel, |key| self.backend.stat(key, cancel))
    }

    /// Removes the one file that `open` would read.
    pub fn remove(&self, checksum: &str, media_type: &str, cancel: &Cancel) -> Result<bool> {
        let Some(key) = parse_key(checksum, media_type)? else { return Ok(false) };
        let remove = |key: &Key| Ok(self.backend.remove(key, cancel)?.then_some(()));
        Ok(self.in_any_case(&key, cancel, remove)?.is_some())
    }

    /// The content under every media type that holds it.
    pub fn find(&self, checksum: &str, cancel: &Cancel) -> Result<Vec<Entry>> {
        let Some(checksum) = Checksum::parse(checksum) else { return Ok(Vec::new()) };
        let mut seen = BTreeSet::new();
        self.media_types(cancel)?
            .into_iter()
            .map(|media_type| Key { checksum, media_type })
            .filter(|key| seen.insert(key.relative_path()))
            .filter_map(|key| self.backend.stat(&key, cancel).transpose())
            .collect()
    }

    pub fn walk(&self, scope: Scope, cancel: &Cancel) -> Walk {
        let walk = self.backend.walk(&scope, cancel);
        Box::new(walk.filter(move |found| match found {
            Ok(Found::Content(entry)) => scope.contains(&entry.key),
            _ => true,
        }))
    }

    fn reader(
        &self,
        key: &Key,
        range: Range<u64>,
        expected: Option<Checksum>,
        cancel: &Cancel,
    ) -> Result<Option<Reader>> {
        let source = self.backend.open(key, range, cancel)?;
        Ok(source.map(|source| Reader::new(source, self.backend.locate(key), expected, cancel)))
    }

    /// Tries the media type as it is spelled, then each other letter case that the store has.
    fn in_any_case<T>(
        &self,
        key: &Key,
        cancel: &Cancel,
        attempt: impl Fn(&Key) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        if let Some(found) = attempt(key)? {
            return Ok(Some(found));
        }
        let others = match self.media_types(cancel) {
            // A reader may have the right to fetch content but not to list it.
            Err(error) if error.code == "EACCES" => return Ok(None),
            listed => listed?,
        };
        others
            .into_iter()
            .filter(|other| *other != key.media_type && other.equals_ignoring_case(&key.media_type))
            .find_map(|media_type| attempt(&Key { checksum: key.checksum, media_type }).transpose())
            .transpose()
    }

    fn media_types(&self, cancel: &Cancel) -> Result<Vec<MediaType>> {
        let folders = self.backend.type_folders(cancel)?;
        let folders: BTreeSet<&str> = iter::once("").chain(folders.iter().map(String::as_str)).collect();
        Ok(folders.into_iter().flat_map(MediaType::stored_in).collect())
    }
}

/// Text that is no checksum names no content.
fn parse_key(checksum: &str, media_type: &str) -> Result<Option<Key>> {
    let media_type = MediaType::parse(media_type)?;
    Ok(Checksum::parse(checksum).map(|checksum| Key { checksum, media_type }))
}
