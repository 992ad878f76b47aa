//! What a database must offer to hold a catalog. Every call blocks, is atomic, and is durable when
//! it returns. Any number of threads and processes may call at once.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::filters::Filters;
use crate::item::{Blob, Contents, Item, StoredChunk};
use crate::labels::Labels;
use crate::links::Links;
use crate::membership::{Arrival, Membership, Removal, Side};
use crate::queue::{JobCounts, Queue};
use crate::search::{Hit, Query};
use crate::space::{Model, Models, Vectors};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_store::checksum::Checksum;
use semiont_store::layout::Key;

/// Says whether a blob is still in the store. A catalog calls it while no `release_blob` of that
/// blob can run, which is what keeps a delete from racing an ingest.
pub type BlobCheck<'a> = &'a dyn Fn() -> Result<bool>;
/// Removes a blob from the store, and gives up when it is cancelled.
pub type BlobRelease<'a> = &'a dyn Fn(&Cancel) -> Result<()>;

pub const DAMAGED: &str = "ERR_CATALOG_DAMAGED";
pub const NOT_A_LIBRARY: &str = "ERR_NOT_A_LIBRARY";
pub const TOO_NEW: &str = "ERR_CATALOG_TOO_NEW";

pub trait Catalog: Queue + Send + Sync {
    /// Adds an item with all its contents.
    fn insert(
        &self,
        item: &Item,
        contents: &Contents,
        arrival: Arrival<'_>,
        is_stored: BlobCheck<'_>,
    ) -> Result<Insertion>;

    /// Lets the item with the same id `absorb` this one. Returns it, and the items that were removed.
    /// If it is not there, nothing changes.
    fn merge(&self, item: &Item, arrival: Arrival<'_>) -> Result<Option<(Item, Vec<Item>)>>;

    /// Replaces what was read from an item, as `Item::revised` says. Its memberships stay as they are.
    /// Returns whether the item is there.
    fn revise(&self, item: &Item, contents: &Contents) -> Result<bool>;

    /// Ends an ingest that has made sure of `added` memberships in the archive, as `Unpacking::after`
    /// says. It replaces nothing if it stays `Begun`. Returns the same as `merge`.
    fn finish_archive(
        &self,
        id: Checksum,
        added: usize,
        warnings: &[String],
        replaces: Option<Removal<'_>>,
    ) -> Result<Option<(Item, Vec<Item>)>>;

    /// Those with one of the `ids` on that side: in the order of the ids, then by archive and position.
    fn memberships(&self, side: Side, ids: &[Checksum]) -> Result<Vec<Membership>>;

    /// Changes an item's tags and metadata, and returns the item.
    fn relabel(&self, id: Checksum, change: &dyn Fn(&mut Labels)) -> Result<Option<Item>>;

    /// Returns whether the item is there and the check passed.
    fn attach_blob(&self, id: Checksum, blob: &Blob, is_stored: BlobCheck<'_>) -> Result<bool>;

    /// Removes what `membership::doomed` names, with all contents and memberships, and returns it.
    fn remove(&self, removal: Removal<'_>) -> Result<Vec<Item>>;

    /// Calls `free` unless an item or an open job names the blob. Returns whether it did.
    fn release_blob(&self, key: &Key, free: BlobRelease<'_>) -> Result<bool>;

    fn get(&self, id: Checksum) -> Result<Option<Item>>;

    /// Up to `limit` items in the order of their ids.
    fn list(&self, filters: &Filters, after: Option<Checksum>, limit: usize) -> Result<Vec<Item>>;

    /// The chunks whose `seq` is in the range, in order.
    fn chunks(&self, id: Checksum, seqs: Range<u32>) -> Result<Vec<StoredChunk>>;

    /// Those of these chunks that exist, in the order given, each with its links.
    fn linked_chunks(&self, id: Checksum, seqs: &[u32]) -> Result<Vec<(StoredChunk, Links)>>;

    /// The item with what `insert` would take for it. `folder` takes what memory should not.
    fn export(&self, id: Checksum, folder: &Path) -> Result<Option<(Item, Contents)>>;

    fn search(&self, query: &Query<'_>) -> Result<Vec<Hit>>;

    fn models(&self) -> Result<Models>;

    /// Whether the item has the model's vectors.
    fn is_embedded(&self, id: Checksum, model: &Model) -> Result<bool>;

    /// Does nothing if the item has such vectors, or was revised or removed since it was read.
    fn add_vectors(&self, item: &Item, vectors: &Vectors) -> Result<()>;

    /// Lets vectors of this model be added beside those of the present one, which still serve.
    /// The vectors of an unfinished change to a third model are dropped.
    fn begin_model_change(&self, model: &Model) -> Result<()>;

    /// Drops the old model's vectors, unless an item has those and lacks the new. Returns whether
    /// `model` is the catalog's.
    fn finish_model_change(&self, model: &Model) -> Result<bool>;

    fn settings(&self) -> Result<Map<String, Value>>;

    /// Sets these and keeps the others.
    fn change_settings(&self, changes: &Map<String, Value>) -> Result<()>;

    fn stats(&self) -> Result<Stats>;

    /// Reads the whole catalog, and reports what does not fit together.
    fn check(&self) -> Result<Vec<Flaw>>;
}

#[derive(Debug)]
pub enum Insertion {
    Inserted {
        removed: Vec<Item>,
    },
    /// Nothing was changed, since an item has this id.
    Duplicate,
    /// Nothing was changed, since the blob has left the store.
    BlobMissing,
}

#[derive(Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Stats {
    pub items: u64,
    pub chunks: u64,
    /// Those that have a vector of the catalog's model.
    pub embedded_chunks: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    pub bytes: u64,
    pub stored_bytes: u64,
    /// How many items each has.
    pub categories: BTreeMap<String, u64>,
    /// How many vectors each named space has.
    pub spaces: BTreeMap<String, u64>,
    pub jobs: JobCounts,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Flaw {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Checksum>,
    pub code: &'static str,
    pub message: String,
}
