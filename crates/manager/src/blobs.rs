//! The items' bytes. A blob is stored before the catalog names it, and is freed only through
//! `release_blob`. An ingest whose blob was freed in between sees that at its commit, and stores it again.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::config::Config;
use crate::decompress::Decompressed;
use crate::incoming::Trace;
use semiont_catalog::{Blob, BlobCheck, Catalog, Item, OpenJob};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, IoContext, NOT_FOUND, Result};
use semiont_store::Store;
use semiont_store::backend::{Found, Scope, WHOLE};
use semiont_store::checksum::{Checksum, Hasher};
use semiont_store::filesystem::FileSource;
use semiont_store::ingest::{Typing, store_file};
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;
use semiont_store::reader::Reader;
use semiont_store::writer::WriteOptions;

const ZSTD: &str = "application/zstd";
/// Each retry needs another delete or sweep to come between two steps.
const MAX_ATTEMPTS: usize = 20;

pub struct Blobs {
    pub store: Store,
    pub catalog: Arc<dyn Catalog>,
    /// The blob that says whose a shared store is. No item names it.
    pub seal: Option<Key>,
}

/// A file that is ready to become a blob.
pub struct Packed {
    pub blob: Blob,
    file: PathBuf,
}

impl Packed {
    /// The item's `content` as it is.
    pub fn plain(item: &Item, content: &Path, trace: &Trace) -> Result<Self> {
        Self::noted(content.to_owned(), item.id, &item.media_type, item.byte_size, trace)
    }

    /// A blob of another store, verified and as it is there.
    pub fn fetched(store: &Store, blob: &Blob, trace: &Trace, cancel: &Cancel) -> Result<Self> {
        let (Key { checksum, media_type }, path) = (&blob.key, trace.file("fetched"));
        let reader = store.open(&checksum.to_string(), media_type.as_str(), WHOLE, cancel)?;
        let mut file = File::create(&path).during("open", &path)?;
        reader.for_each_piece(|piece| file.write_all(piece).during("write", &path))?;
        trace.note(*checksum)?;
        Ok(Self { blob: blob.clone(), file: path })
    }

    fn noted(
        file: PathBuf,
        checksum: Checksum,
        media_type: &str,
        byte_size: u64,
        trace: &Trace,
    ) -> Result<Self> {
        trace.note(checksum)?;
        // Types with `~1` share a folder with others. Unless the key is the one that a walk of the store
        // gives, the blob would pass for an orphan.
        let given = MediaType::parse(media_type)?;
        let folder = given.folder();
        let media_type = MediaType::stored_in(&folder).next().unwrap_or(given);
        Ok(Self { blob: Blob { key: Key { checksum, media_type }, byte_size }, file })
    }
}

impl Blobs {
    /// Compresses the item's `content` if the settings say so.
    pub fn pack(&self, item: &Item, content: &Path, trace: &Trace, cancel: &Cancel) -> Result<Packed> {
        let Some(level) = Config::of(self.catalog.as_ref())?.level_for(&item.media_type, item.byte_size)
        else {
            return Packed::plain(item, content, trace);
        };
        let file = trace.file("compressed");
        let (checksum, size) = compress(content, item.id, &file, level, cancel)?;
        Packed::noted(file, checksum, ZSTD, size, trace)
    }

    /// Stores the blob and calls `commit`, again and again until that gives a value. Whatever the
    /// outcome, the blob stays only if an item or a job names it.
    pub fn store_and<T>(
        &self,
        Packed { blob: Blob { key, .. }, file }: &Packed,
        trace: &mut Trace,
        cancel: &Cancel,
        commit: impl Fn(BlobCheck<'_>) -> Result<Option<T>>,
    ) -> Result<T> {
        let attempt = || {
            let options =
                WriteOptions { expected: Some(key.checksum), cancel: cancel.clone(), ..Default::default() };
            store_file(&self.store, file, Typing::Given(key.media_type.as_str()), options)?;
            let value = commit(&|| Ok(self.store.backend().stat(key, cancel)?.is_some()))?;
            value.ok_or_else(|| {
                Error::new(NOT_FOUND, "The blob was removed before its item could be committed")
            })
        };
        let mut outcome = attempt();
        for _ in 1..MAX_ATTEMPTS {
            // A sweep also removes temporary files, without knowing whose they are.
            if outcome.as_ref().is_err_and(|error| error.code == NOT_FOUND) {
                outcome = attempt();
            }
        }
        self.release_or_defer(key, trace);
        outcome
    }

    /// Frees the blob unless an item or a job names it. Returns whether it did.
    pub fn release(&self, key: &Key) -> Result<bool> {
        if self.seal.as_ref() == Some(key) {
            return Ok(false);
        }
        self.catalog.release_blob(key, &|cancel| self.store.backend().remove(key, cancel).map(drop))
    }

    /// For a blob that `trace` has noted. The call has had its effect, so a failure is no error of it.
    pub fn release_or_defer(&self, key: &Key, trace: &mut Trace) {
        if self.release(key).is_err() {
            trace.keep();
        }
    }

    /// Frees what a dead call may have left of this blob.
    pub fn sweep(&self, checksum: Checksum) -> Result<()> {
        let (scope, cancel) =
            (Scope { media_type: None, checksum_prefix: checksum.to_string() }, Cancel::default());
        self.store.walk(scope, &cancel).try_for_each(|found| match found? {
            Found::Content(entry) => self.release(&entry.key).map(drop),
            Found::Temporary { path, .. } => self.store.backend().remove_temporary(&path, &cancel).map(drop),
            Found::Foreign(_) | Found::Unreadable(_) => Ok(()),
        })
    }

    pub fn open_job(&self, job: &OpenJob, cancel: &Cancel) -> Result<Reader> {
        let Key { checksum, media_type } = &job.blob.key;
        self.store.open(&checksum.to_string(), media_type.as_str(), WHOLE, cancel)
    }

    /// The whole content is verified against the item's id.
    pub fn open(&self, item: &Item, range: Range<u64>, cancel: &Cancel) -> Result<Reader> {
        let Some(Blob { key, .. }) = &item.blob else {
            return Err(Error::new(NOT_FOUND, format!("The item {} was ingested without its blob", item.id)));
        };
        let open = |range| self.store.open(&key.checksum.to_string(), key.media_type.as_str(), range, cancel);
        if key.checksum == item.id {
            return open(range);
        }
        let compressed = open(WHOLE)?;
        let path = compressed.path().to_owned();
        let source = Decompressed::new(compressed, item.byte_size, &range)?;
        Ok(Reader::new(Box::new(source), path, Some(item.id), cancel))
    }
}

/// Returns the checksum and the size of `target`.
fn compress(
    content: &Path,
    id: Checksum,
    target: &Path,
    level: i32,
    cancel: &Cancel,
) -> Result<(Checksum, u64)> {
    let read = |path: &Path, expected| {
        let source = FileSource::open(path.to_owned(), WHOLE)?;
        Ok(Reader::new(Box::new(source), path.display().to_string(), expected, cancel))
    };
    let original: Reader = read(content, Some(id))?;
    let mut encoder =
        File::create(target).and_then(|file| zstd::Encoder::new(file, level)).during("open", target)?;
    // Without the size, a high level takes hundreds of megabytes for any file.
    encoder.set_pledged_src_size(Some(original.remaining())).during("write", target)?;
    original.for_each_piece(|piece| encoder.write_all(piece).during("write", target))?;
    encoder.finish().during("write", target)?;

    let compressed = read(target, None)?;
    let (size, mut hasher) = (compressed.remaining(), Hasher::default());
    compressed.for_each_piece(|piece| {
        hasher.update(piece);
        Ok(())
    })?;
    Ok((hasher.finish(), size))
}
