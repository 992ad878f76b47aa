//! Counts what a store holds, without reading any content.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use crate::backend::{Found, Scope};
use crate::media_type::MediaType;
use crate::store::Store;
use semiont_disk::error::{Problem, Result};
use semiont_disk::job::{Job, Tally};

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Usage {
    pub files: u64,
    pub bytes: u64,
    pub by_media_type: BTreeMap<MediaType, Tally>,
    pub shards: ShardSpread,
    pub unreadable: Vec<Problem>,
}

/// Files for each `<type>/<ab>/<cd>` folder that holds any.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ShardSpread {
    pub used: u64,
    pub min_files: u64,
    pub max_files: u64,
    pub mean_files: f64,
}

pub fn usage(store: &Store, job: &Job) -> Result<Usage> {
    let mut usage = Usage::default();
    let mut shards: HashMap<MediaType, HashMap<u16, u32>> = HashMap::new();
    for found in store.walk(Scope::default(), &job.cancel) {
        match found? {
            Found::Content(entry) => {
                let (key, bytes) = (entry.key, entry.byte_size);
                usage.files += 1;
                usage.bytes += bytes;
                let tally = usage.by_media_type.entry(key.media_type.clone()).or_default();
                tally.files += 1;
                tally.bytes += bytes;
                *shards.entry(key.media_type).or_default().entry(key.checksum.shard()).or_default() += 1;
                job.advance(1, bytes);
            }
            Found::Unreadable(problem) => usage.unreadable.push(problem),
            Found::Temporary { .. } | Found::Foreign(_) => {}
        }
    }

    let counts = || shards.values().flat_map(HashMap::values).map(|&files| u64::from(files));
    let used = counts().count() as u64;
    usage.shards = ShardSpread {
        used,
        min_files: counts().min().unwrap_or(0),
        max_files: counts().max().unwrap_or(0),
        mean_files: usage.files as f64 / used.max(1) as f64,
    };
    usage.unreadable.sort();
    Ok(usage)
}
