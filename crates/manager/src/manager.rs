//! An open library.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};

use crate::blobs::Blobs;
use crate::incoming::Incoming;
use crate::model::Model;
use crate::place::{Opened, Place};
use crate::reader::Reader;
use crate::types::Types;
use semiont_catalog::{Blob, Catalog, Item, JobReport, LabelChange, MODEL_MISMATCH, Removal, StoredChunk};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INVALID_VALUE, NOT_FOUND, Result};
use semiont_disk::names::is_hex;
use semiont_store::checksum::Checksum;
use semiont_store::reader;

pub struct Manager {
    pub catalog: Arc<dyn Catalog>,
    pub types: RwLock<Types>,
    pub(crate) blobs: Blobs,
    pub(crate) incoming: Incoming,
    pub(crate) reader: Arc<Reader>,
    pub(crate) model: RwLock<Model>,
    /// Held from a change of the catalog's model until `model` has followed it.
    pub(crate) model_change: Mutex<()>,
    catalog_file: Option<PathBuf>,
}

impl Manager {
    pub fn open(place: Place, model: Model, reader: Arc<Reader>) -> Result<Self> {
        let Opened { blobs, incoming, catalog_file } = place.open()?;
        let catalog = Arc::clone(&blobs.catalog);
        model.record().map_or(Ok(()), |record| catalog.models()?.admit(&record))?;
        incoming.sweep(|checksum| blobs.sweep(checksum));
        Ok(Self {
            catalog,
            types: RwLock::default(),
            blobs,
            incoming,
            reader,
            model: model.into(),
            model_change: Mutex::default(),
            catalog_file,
        })
    }

    /// Whether `folder` has a catalog, so that `open` would not start a new library.
    pub fn is_in(folder: &Path) -> Result<bool> {
        Place::has_catalog(folder)
    }

    /// Text that is no checksum names no item.
    pub fn get(&self, id: &str) -> Result<Option<Item>> {
        Checksum::parse(id).map_or(Ok(None), |id| self.catalog.get(id))
    }

    pub fn chunks(&self, id: &str, seqs: Range<u32>) -> Result<Vec<StoredChunk>> {
        Checksum::parse(id).map_or(Ok(Vec::new()), |id| self.catalog.chunks(id, seqs))
    }

    /// Text that is not hex names no job, and a database might refuse it.
    pub fn job(&self, id: &str) -> Result<Option<JobReport>> {
        if is_hex(id, id.len()) { self.catalog.job(id) } else { Ok(None) }
    }

    pub fn update(&self, id: &str, change: &LabelChange) -> Result<Option<Item>> {
        Checksum::parse(id).map_or(Ok(None), |id| self.catalog.relabel(id, &|labels| change.apply(labels)))
    }

    pub fn open_blob(&self, id: &str, range: Range<u64>, cancel: &Cancel) -> Result<reader::Reader> {
        let missing = || Error::new(NOT_FOUND, format!("There is no item {id:.100}"));
        self.blobs.open(&self.get(id)?.ok_or_else(missing)?, range, cancel)
    }

    /// Gives the item, and then the members that went with it.
    pub fn delete(&self, id: &str) -> Result<Vec<Item>> {
        let Some(item) = self.get(id)? else { return Ok(Vec::new()) };
        // A full disk may have no room for the notes, and a delete is what frees some.
        let mut trace = self.incoming.begin().ok();
        let note = |blob: &Blob| {
            let _ = trace.as_ref().map(|trace| trace.note(blob.key.checksum));
            Ok(())
        };
        let removed = self.catalog.remove(Removal { id: item.id, note: &note })?;
        for blob in removed.iter().filter_map(|item| item.blob.as_ref()) {
            match &mut trace {
                Some(trace) => self.blobs.release_or_defer(&blob.key, trace),
                None => drop(self.blobs.release(&blob.key)?),
            }
        }
        Ok(removed)
    }

    pub fn model(&self) -> Model {
        self.model.read().clone()
    }

    /// Runs `work` again if this manager's `reindex` changed the model under it.
    pub(crate) fn with_model<T>(&self, mut work: impl FnMut(&Model) -> Result<T>) -> Result<T> {
        let model = self.model();
        let has_changed = || {
            let _settled = self.model_change.lock();
            self.model().record() != model.record()
        };
        match work(&model) {
            Err(error) if error.code == MODEL_MISMATCH && has_changed() => work(&self.model()),
            outcome => outcome,
        }
    }

    /// Closing any descriptor of a file ends the locks that SQLite has on it in this process.
    pub(crate) fn refuse_own_catalog(&self, path: &Path) -> Result<()> {
        let real = |path: &Path| path.canonicalize().ok().map(|path| path.to_string_lossy().into_owned());
        let ending = real(path)
            .zip(self.catalog_file.as_deref().and_then(real))
            .and_then(|(path, own)| Some(path.strip_prefix(&own)?.to_owned()));
        if matches!(ending.as_deref(), Some("" | "-wal" | "-shm")) {
            return Err(Error::new(
                INVALID_VALUE,
                format!("'{}' is this library's own catalog", path.display()),
            ));
        }
        Ok(())
    }
}
