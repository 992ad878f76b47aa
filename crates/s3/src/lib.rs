//! The backend that keeps content in an S3 bucket, under the keys that are its paths on disk.

mod bucket;
mod checksum_header;
mod config;
mod connections;
mod container;
mod copy;
mod credentials;
mod environment;
mod failure;
mod function;
pub mod json;
mod listing;
mod multipart;
mod part_buffer;
mod renewal;
mod retry;
mod runtime;
mod signing;
mod source;
mod staging;
mod transport;
mod trust;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bucket::Bucket;
pub use config::{Config, Credentials};
pub use environment::Environment;
pub use function::{Function, Reply};
use listing::whole_seconds;
use object_store::ObjectMeta;
use object_store::path::Path;
pub use renewal::Issued;
use runtime::wait;
use source::ObjectSource;

use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTEGRITY, INTERNAL, Result};
use semiont_store::backend::{Backend, Entry, Scope, Source, Staging, WHOLE, Walk};
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;
use semiont_store::reader::Reader;

#[derive(Clone)]
pub struct S3(Arc<Bucket>);

impl S3 {
    /// Checks the settings. It starts no thread and sends no request.
    pub fn new(config: &Config, env: &Environment) -> Result<Self> {
        Ok(Self(Arc::new(Bucket::new(config, env)?)))
    }

    /// Opens `s3://bucket/prefix`, with all else from the variables of this process.
    pub fn from_url(url: &str) -> Result<Self> {
        Self::new(&Config::from_url(url)?, &Environment::of_process())
    }

    fn name_of(&self, key: &Key) -> Result<Path> {
        self.0.name(&key.relative_path())
    }

    /// Whether the object's bytes match its name, or `None` if there is no object.
    fn is_sound(&self, key: &Key, size: u64, cancel: &Cancel) -> Result<Option<bool>> {
        let Some(source) = self.open(key, WHOLE, cancel)? else { return Ok(None) };
        let has_size = source.size() == size;
        match Reader::new(source, self.locate(key), Some(key.checksum), cancel).for_each_piece(|_| Ok(())) {
            Err(error) if error.code == INTEGRITY => Ok(Some(false)),
            outcome => outcome.map(|()| Some(has_size)),
        }
    }
}

impl Backend for S3 {
    fn locate(&self, key: &Key) -> String {
        self.0.url(format!("{}{}", self.0.settings.prefix, key.relative_path()))
    }

    fn parallelism(&self) -> usize {
        // A job mostly waits for answers.
        32
    }

    fn time_resolution(&self) -> Duration {
        Duration::from_secs(1)
    }

    fn stage(&self, media_type: &MediaType, size_hint: Option<u64>, cancel: &Cancel) -> Box<dyn Staging> {
        Box::new(staging::ObjectStaging::new(
            Arc::clone(&self.0),
            media_type.clone(),
            size_hint,
            cancel.clone(),
        ))
    }

    // The copy keeps its age. Renewing it takes a write, so each run of a backup would add a
    // version of every object to a bucket that keeps versions.
    fn confirm(&self, key: &Key, size: u64, cancel: &Cancel) -> Result<bool> {
        Ok(self.is_sound(key, size, cancel)? == Some(true))
    }

    fn open(&self, key: &Key, range: Range<u64>, cancel: &Cancel) -> Result<Option<Box<dyn Source>>> {
        let source = ObjectSource::open(&self.0, self.name_of(key)?, range, cancel)?;
        Ok(source.map(|source| Box::new(source) as _))
    }

    fn stat(&self, key: &Key, cancel: &Cancel) -> Result<Option<Entry>> {
        Ok(wait(cancel, self.0.head(&self.name_of(key)?))?.map(|meta| entry_of(key, &meta)))
    }

    fn type_folders(&self, cancel: &Cancel) -> Result<Vec<String>> {
        listing::type_folders(&self.0, cancel)
    }

    fn walk(&self, scope: &Scope, cancel: &Cancel) -> Walk {
        Box::new(listing::walk(Arc::clone(&self.0), scope.clone(), cancel.clone()))
    }

    fn remove(&self, key: &Key, cancel: &Cancel) -> Result<bool> {
        // S3 answers a delete alike whether or not the object was there.
        let was_there = self.stat(key, cancel)?.is_some();
        if was_there {
            wait(cancel, self.0.delete(&self.name_of(key)?))?;
        }
        Ok(was_there)
    }

    // S3 cannot delete on condition of age, so a store that lands between the look and the delete
    // is lost. To keep that window to one round trip, every attempt looks afresh.
    fn remove_unchanged(&self, entry: &Entry, cancel: &Cancel) -> Result<bool> {
        let name = self.name_of(&entry.key)?;
        let has_asked = AtomicBool::new(false);
        let look_and_delete = || async {
            match self.0.try_head(&name).await? {
                Some(meta) if entry_of(&entry.key, &meta) == *entry => {
                    has_asked.store(true, Ordering::Relaxed);
                    self.0.try_delete(&name).await.map(|()| true)
                }
                Some(_) => Ok(false),
                None => Ok(has_asked.load(Ordering::Relaxed)),
            }
        };
        wait(cancel, self.0.retry("delete", &name, look_and_delete))
    }

    fn quarantine_unchanged(&self, entry: &Entry, cancel: &Cancel) -> Result<Option<String>> {
        let Entry { key, byte_size, .. } = entry;
        // The first read may have been damaged on the way, or the object repaired since.
        if self.is_sound(key, *byte_size, cancel)? != Some(false) {
            return Ok(None);
        }
        let target = self.0.name(&key.quarantine_path()?)?;
        copy::copy(&self.0, &self.name_of(key)?, &target, *byte_size, &key.media_type, cancel)?;
        if self.remove_unchanged(entry, cancel)? {
            return Ok(Some(self.0.url(&target)));
        }
        wait(cancel, self.0.delete(&target)).map(|()| None)
    }

    fn quarantined(&self, cancel: &Cancel) -> Result<Vec<String>> {
        listing::quarantined(&self.0, cancel)
    }

    fn remove_temporary(&self, path: &str, cancel: &Cancel) -> Result<bool> {
        let relative_path = path
            .strip_prefix(&self.0.url(&self.0.settings.prefix))
            .ok_or_else(|| Error::new(INTERNAL, format!("'{path}' lies outside the store")))?;
        wait(cancel, self.0.delete(&self.0.name(relative_path)?)).map(|()| true)
    }
}

fn entry_of(key: &Key, meta: &ObjectMeta) -> Entry {
    Entry { key: key.clone(), byte_size: meta.size, modified: whole_seconds(meta.last_modified.into()) }
}
