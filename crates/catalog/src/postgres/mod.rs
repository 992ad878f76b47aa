//! The catalog in PostgreSQL with pgvector, which any number of machines can share.

mod address;
mod by_vector;
mod by_words;
mod chunks;
mod columns;
mod conditions;
mod connection;
mod contents;
mod export;
mod failure;
mod inspection;
mod items;
mod jobs;
mod members;
mod pool;
mod postings;
mod releases;
mod schema;
mod searching;
mod spaces;
mod tls;
mod transactions;

pub use failure::UNAVAILABLE;

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use serde_json::{Map, Value};

use crate::contract::{BlobCheck, BlobRelease, Catalog, Flaw, Insertion, NOT_A_LIBRARY, Stats};
use crate::filters::Filters;
use crate::item::{Blob, Contents, Item, StoredChunk};
use crate::labels::Labels;
use crate::links::Links;
use crate::membership::{Arrival, Membership, Removal, Side, Unpacking};
use crate::search::{Hit, Query};
use crate::space::{Model, Models, Space, Vectors};
use crate::words;
use address::Address;
use columns::Columns;
use connection::Connector;
use pool::Pool;
use semiont_disk::error::{Error, Result};
use semiont_store::checksum::Checksum;
use semiont_store::layout::Key;
use transactions::Transactions;

const DEFAULT_SCHEMA: &str = "semiont_content";
/// PostgreSQL would cut a longer name, and two catalogs could become one.
const MAX_SCHEMA_BYTES: usize = 63;
const DEFAULT_POOL_SIZE: u32 = 10;

pub struct Postgres {
    transactions: Transactions,
}

impl Postgres {
    /// `variables` are those of the caller's environment. A server that cannot be reached fails this
    /// at once, though later calls wait for it.
    pub fn open(url: &str, variables: &HashMap<String, String>, may_create: bool) -> Result<Self> {
        let address = Address::parse(url, variables)?;
        let (place, name) = (address.to_string(), address.get("schema").unwrap_or(DEFAULT_SCHEMA));
        let size = address.number("pool_size")?.unwrap_or(DEFAULT_POOL_SIZE);
        if size == 0 || name.len() > MAX_SCHEMA_BYTES {
            return Err(address::invalid(format!(
                "has a pool_size of 0 or a schema of over {MAX_SCHEMA_BYTES} bytes"
            )));
        }
        let pool = Pool::new(Connector::new(&address)?, size as usize);
        match pool.with(|db| schema::prepare(db, name, may_create)).map_err(|failure| failure.at(&place))? {
            Some(schema) => Ok(Self { transactions: Transactions { pool, place, schema } }),
            None => Err(Error::new(NOT_A_LIBRARY, format!("{place} has no catalog in the schema {name}"))),
        }
    }

    /// It is random, and stays the same through a dump and a restore.
    pub fn identity(&self) -> &str {
        &self.transactions.schema.identity
    }

    /// Calls `seal` unless the catalog has a store. Once that succeeds, in any process, it has one.
    pub fn adopt_store(&self, seal: impl Fn() -> Result<()>) -> Result<()> {
        self.transactions.write(|db| {
            // It looks first, since a role or a replica that only reads may not even try the change.
            let is_first = !db.value::<bool>("SELECT has_store FROM format", &[])?
                && db.execute("UPDATE format SET has_store = true WHERE NOT has_store", &[])? > 0;
            if is_first { Ok(seal()?) } else { Ok(()) }
        })
    }
}

impl Catalog for Postgres {
    fn insert(
        &self,
        item: &Item,
        contents: &Contents,
        arrival: Arrival<'_>,
        is_stored: BlobCheck<'_>,
    ) -> Result<Insertion> {
        let words = words::of_chunks(&contents.chunks)?;
        self.transactions.write(|db| {
            let archive = members::hold_archive(db, arrival.memberships)?;
            let Some(row) = items::reserve(db, item.id)? else { return Ok(Insertion::Duplicate) };
            if !releases::hold(db, item.blob.as_ref(), is_stored)? {
                return Ok(Insertion::BlobMissing);
            }
            archive.link(db)?;
            let removed = members::remove(db, arrival.replaces)?;
            contents::add(db, row, item.clone(), &Labels::default(), (contents, &words))?;
            jobs::admit(db, arrival.lease, item, false)?;
            Ok(Insertion::Inserted { removed })
        })
    }

    fn merge(&self, item: &Item, arrival: Arrival<'_>) -> Result<Option<(Item, Vec<Item>)>> {
        self.transactions.write(|db| {
            let archive = members::hold_archive(db, arrival.memberships)?;
            let Some(entry) = items::lock(db, item.id)? else { return Ok(None) };
            let known = items::amend(db, entry, |known| known.absorb(item))?;
            archive.link(db)?;
            let removed = members::remove(db, arrival.replaces)?;
            jobs::admit(db, arrival.lease, item, true)?;
            Ok(Some((known, removed)))
        })
    }

    fn revise(&self, item: &Item, contents: &Contents) -> Result<bool> {
        let words = words::of_chunks(&contents.chunks)?;
        self.transactions.write(|db| {
            let Some(entry) = items::lock(db, item.id)? else { return Ok(false) };
            contents::remove(db, &entry)?;
            let labels = entry.item.labels.clone();
            contents::add(db, entry.row, entry.item.revised(item), &labels, (contents, &words)).map(|()| true)
        })
    }

    fn finish_archive(
        &self,
        id: Checksum,
        added: usize,
        warnings: &[String],
        replaces: Option<Removal<'_>>,
    ) -> Result<Option<(Item, Vec<Item>)>> {
        self.transactions.write(|db| {
            let Some(item) = members::finish(db, id, added, warnings)? else { return Ok(None) };
            let replaces = replaces.filter(|_| item.unpacking != Some(Unpacking::Begun));
            Ok(Some((item, members::remove(db, replaces)?)))
        })
    }

    fn memberships(&self, side: Side, ids: &[Checksum]) -> Result<Vec<Membership>> {
        self.transactions.read(|db| members::find(db, side, ids))
    }

    fn relabel(&self, id: Checksum, change: &dyn Fn(&mut Labels)) -> Result<Option<Item>> {
        self.transactions.write(|db| {
            items::lock(db, id)?
                .map(|entry| items::amend(db, entry, |item| change(&mut item.labels)))
                .transpose()
        })
    }

    fn attach_blob(&self, id: Checksum, blob: &Blob, is_stored: BlobCheck<'_>) -> Result<bool> {
        self.transactions.write(|db| match items::lock(db, id)? {
            Some(entry) if releases::hold(db, Some(blob), is_stored)? => {
                items::amend(db, entry, |item| item.blob = Some(blob.clone())).map(|_| true)
            }
            _ => Ok(false),
        })
    }

    fn remove(&self, removal: Removal<'_>) -> Result<Vec<Item>> {
        self.transactions.write(|db| members::remove(db, Some(removal)))
    }

    fn release_blob(&self, key: &Key, free: BlobRelease<'_>) -> Result<bool> {
        releases::release(&self.transactions, key, free)
    }

    fn get(&self, id: Checksum) -> Result<Option<Item>> {
        self.transactions.read(|db| Ok(items::find(db, id)?.map(|entry| entry.item)))
    }

    fn list(&self, filters: &Filters, after: Option<Checksum>, limit: usize) -> Result<Vec<Item>> {
        self.transactions.read(|db| items::list(db, filters, after, limit))
    }

    fn chunks(&self, id: Checksum, seqs: Range<u32>) -> Result<Vec<StoredChunk>> {
        self.transactions.read(|db| chunks::within(db, id, &seqs))
    }

    fn linked_chunks(&self, id: Checksum, seqs: &[u32]) -> Result<Vec<(StoredChunk, Links)>> {
        self.transactions.read(|db| chunks::linked(db, id, seqs))
    }

    fn export(&self, id: Checksum, folder: &Path) -> Result<Option<(Item, Contents)>> {
        self.transactions.read(|db| export::export(db, id, folder))
    }

    fn search(&self, query: &Query<'_>) -> Result<Vec<Hit>> {
        self.transactions.read(|db| searching::search(db, query))
    }

    fn models(&self) -> Result<Models> {
        self.transactions.read(spaces::models)
    }

    fn is_embedded(&self, id: Checksum, model: &Model) -> Result<bool> {
        let space = Space::Model(model.clone());
        self.transactions.read(|db| {
            items::find(db, id)?.map_or(Ok(false), |entry| spaces::has_vectors(db, entry.row, &space))
        })
    }

    fn add_vectors(&self, item: &Item, vectors: &Vectors) -> Result<()> {
        self.transactions.write(|db| match items::lock(db, item.id)? {
            Some(now)
                if now.item.recipe == item.recipe && !spaces::has_vectors(db, now.row, &vectors.space)? =>
            {
                spaces::add_vectors(db, now.row, vectors)
            }
            _ => Ok(()),
        })
    }

    fn begin_model_change(&self, model: &Model) -> Result<()> {
        self.transactions.write(|db| spaces::begin_change(db, model))
    }

    fn finish_model_change(&self, model: &Model) -> Result<bool> {
        self.transactions.write(|db| spaces::finish_change(db, model))
    }

    fn settings(&self) -> Result<Map<String, Value>> {
        let setting_of = |row: &tokio_postgres::Row| Ok((row.try_get("name")?, row.json("value")?));
        self.transactions.read(|db| db.all("SELECT * FROM settings", &[], setting_of)).map(Map::from_iter)
    }

    fn change_settings(&self, changes: &Map<String, Value>) -> Result<()> {
        let sql = "INSERT INTO settings VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        self.transactions.write(|db| {
            changes
                .iter()
                .try_for_each(|(name, value)| db.execute(sql, &[name, &value.to_string()]).map(drop))
        })
    }

    fn stats(&self) -> Result<Stats> {
        self.transactions.read(inspection::stats)
    }

    fn check(&self) -> Result<Vec<Flaw>> {
        self.transactions.read(inspection::check)
    }
}
