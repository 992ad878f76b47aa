//! The catalog in one SQLite file, which the processes of one machine can share.

mod best;
mod by_vector;
mod by_words;
mod cache;
mod changes;
mod chunks;
mod conditions;
mod connections;
mod counters;
mod export;
mod failure;
mod inspection;
mod items;
mod jobs;
mod members;
mod searching;
mod sketches;
mod spaces;

use std::ops::Range;
use std::path::Path;

use parking_lot::RwLock;
use rusqlite::Connection;
use serde_json::{Map, Value};

use crate::contract::{BlobCheck, BlobRelease, Catalog, DAMAGED, Flaw, Insertion, Stats};
use crate::filters::Filters;
use crate::item::{Blob, Contents, Item, StoredChunk};
use crate::labels::Labels;
use crate::links::Links;
use crate::membership::{Arrival, Membership, Removal, Side, Unpacking};
use crate::search::{Hit, Query};
use crate::space::{Model, Models, Space, Vectors};
use crate::words;
use connections::Connections;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_store::checksum::Checksum;
use semiont_store::layout::Key;

pub struct Sqlite {
    connections: Connections,
    cache: RwLock<cache::Cache>,
}

impl Sqlite {
    /// Makes the file if it is missing. Its folder must exist.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { connections: Connections::open(path)?, cache: RwLock::default() })
    }
}

impl Catalog for Sqlite {
    fn insert(
        &self,
        item: &Item,
        contents: &Contents,
        arrival: Arrival<'_>,
        is_stored: BlobCheck<'_>,
    ) -> Result<Insertion> {
        let words = words::of_chunks(&contents.chunks)?;
        self.connections.write(|db| {
            if items::find(db, item.id)?.is_some() {
                return Ok(Insertion::Duplicate);
            }
            if !is_stored()? {
                return Ok(Insertion::BlobMissing);
            }
            jobs::admit(db, arrival.lease, item, false)?;
            members::link(db, arrival.memberships)?;
            let removed = members::remove(db, arrival.replaces)?;
            changes::add(db, item, contents, &words)?;
            Ok(Insertion::Inserted { removed })
        })
    }

    fn merge(&self, item: &Item, arrival: Arrival<'_>) -> Result<Option<(Item, Vec<Item>)>> {
        self.connections.write(|db| {
            let Some(known) = changes::amend(db, item.id, &|known| known.absorb(item))? else {
                return Ok(None);
            };
            jobs::admit(db, arrival.lease, item, true)?;
            members::link(db, arrival.memberships)?;
            Ok(Some((known, members::remove(db, arrival.replaces)?)))
        })
    }

    fn revise(&self, item: &Item, contents: &Contents) -> Result<bool> {
        let words = words::of_chunks(&contents.chunks)?;
        self.connections.write(|db| {
            let Some(known) = changes::take(db, item.id)? else { return Ok(false) };
            changes::add(db, &known.revised(item), contents, &words)?;
            Ok(true)
        })
    }

    fn finish_archive(
        &self,
        id: Checksum,
        added: usize,
        warnings: &[String],
        replaces: Option<Removal<'_>>,
    ) -> Result<Option<(Item, Vec<Item>)>> {
        self.connections.write(|db| {
            let Some(item) = members::finish(db, id, added, warnings)? else { return Ok(None) };
            let replaces = replaces.filter(|_| item.unpacking != Some(Unpacking::Begun));
            Ok(Some((item, members::remove(db, replaces)?)))
        })
    }

    fn memberships(&self, side: Side, ids: &[Checksum]) -> Result<Vec<Membership>> {
        self.connections.read(|db| members::find(db, side, ids))
    }

    fn relabel(&self, id: Checksum, change: &dyn Fn(&mut Labels)) -> Result<Option<Item>> {
        self.connections.write(|db| changes::amend(db, id, &|item| change(&mut item.labels)))
    }

    fn attach_blob(&self, id: Checksum, blob: &Blob, is_stored: BlobCheck<'_>) -> Result<bool> {
        self.connections.write(|db| match items::find(db, id)? {
            Some((row, _)) if is_stored()? => changes::set_blob(db, row, blob).map(|()| true),
            _ => Ok(false),
        })
    }

    fn remove(&self, removal: Removal<'_>) -> Result<Vec<Item>> {
        self.connections.write(|db| members::remove(db, Some(removal)))
    }

    fn release_blob(&self, key: &Key, free: BlobRelease<'_>) -> Result<bool> {
        let is_named = |db: &Connection| Ok(items::names_blob(db, key)? || jobs::name_blob(db, key)?);
        if self.connections.read(is_named)? {
            return Ok(false);
        }
        // A commit that failed or was killed can lie whole in SQLite's log, and a recovery would bring
        // its item back without the blob. Any later commit overwrites it, and needs no room to do so.
        match self.connections.write(|db| counters::take_rows(db, 1)) {
            Err(error) if error.code != "ENOSPC" => return Err(error),
            _ => {}
        }
        self.connections.write(|db| {
            if is_named(db)? {
                return Ok(false);
            }
            free(&Cancel::default())?;
            Ok(true)
        })
    }

    fn get(&self, id: Checksum) -> Result<Option<Item>> {
        self.connections.read(|db| Ok(items::find(db, id)?.map(|(_, item)| item)))
    }

    fn list(&self, filters: &Filters, after: Option<Checksum>, limit: usize) -> Result<Vec<Item>> {
        self.connections.read(|db| items::list(db, filters, after, limit))
    }

    fn chunks(&self, id: Checksum, seqs: Range<u32>) -> Result<Vec<StoredChunk>> {
        self.connections.read(|db| chunks::within(db, id, seqs))
    }

    fn linked_chunks(&self, id: Checksum, seqs: &[u32]) -> Result<Vec<(StoredChunk, Links)>> {
        self.connections.read(|db| chunks::linked(db, id, seqs))
    }

    fn export(&self, id: Checksum, folder: &Path) -> Result<Option<(Item, Contents)>> {
        self.connections.read(|db| export::export(db, id, folder))
    }

    fn search(&self, query: &Query<'_>) -> Result<Vec<Hit>> {
        self.connections.read(|db| searching::search(db, &self.cache, query))
    }

    fn models(&self) -> Result<Models> {
        self.connections.read(spaces::models)
    }

    fn is_embedded(&self, id: Checksum, model: &Model) -> Result<bool> {
        self.connections.read(|db| match items::find(db, id)? {
            Some((row, _)) => spaces::has_vectors(db, row, &Space::Model(model.clone())),
            None => Ok(false),
        })
    }

    fn add_vectors(&self, item: &Item, vectors: &Vectors) -> Result<()> {
        self.connections.write(|db| match items::find(db, item.id)? {
            Some((row, now))
                if now.recipe == item.recipe && !spaces::has_vectors(db, row, &vectors.space)? =>
            {
                spaces::add_vectors(db, row, now.chunk_count, vectors)
            }
            _ => Ok(()),
        })
    }

    fn begin_model_change(&self, model: &Model) -> Result<()> {
        self.connections.write(|db| spaces::begin_change(db, model))
    }

    fn finish_model_change(&self, model: &Model) -> Result<bool> {
        self.connections.write(|db| spaces::finish_change(db, model))
    }

    fn settings(&self) -> Result<Map<String, Value>> {
        self.connections.read(|db| {
            db.prepare_cached("SELECT name, value FROM settings")?
                .query_and_then([], |row| {
                    Ok((row.get(0)?, serde_json::from_str(&row.get::<_, String>(1)?)?))
                })?
                .collect()
        })
    }

    fn change_settings(&self, changes: &Map<String, Value>) -> Result<()> {
        self.connections.write(|db| {
            let mut set = db.prepare_cached("REPLACE INTO settings VALUES (?, ?)")?;
            Ok(changes
                .iter()
                .try_for_each(|(name, value)| set.execute([name, &value.to_string()]).map(drop))?)
        })
    }

    fn stats(&self) -> Result<Stats> {
        self.connections.read(inspection::stats)
    }

    fn check(&self) -> Result<Vec<Flaw>> {
        match self.connections.read(inspection::check) {
            Err(error) if error.code == DAMAGED => {
                Ok(vec![Flaw { id: None, code: error.code, message: error.message }])
            }
            outcome => outcome,
        }
    }
}
