//! Calls that go over a whole store.

use std::mem;
use std::sync::Arc;
use std::time::Duration;

use napi::Env;
use napi_derive::napi;
use parking_lot::Mutex;
use serde::Serialize;

use super::control::{Control, cancel_for};
use super::lanes::JOBS;
use super::store::NativeStore;
use semiont_bridge::call::{self, Json, Promised};
use semiont_bridge::pool::Pool;
use semiont_disk::error::Problem;
use semiont_store::backend::{Entry, Found, Scope, Walk};
use semiont_store::checksum::Checksum;
use semiont_store::jobs::{self, CollectOptions, CollectReport, CopyReport, Usage, VerifyReport};
use semiont_store::media_type::MediaType;

/// Parsing this many entries holds up the event loop for about a millisecond.
const BATCH: usize = 1000;

#[napi]
pub fn usage<'env>(env: &'env Env, store: &NativeStore, control: &Control) -> Promised<'env, Json<Usage>> {
    let (store, job) = (store.store.clone(), control.job());
    call::spawn(env, &JOBS, move || call::json(&jobs::usage(&store, &job)?))
}

#[napi]
pub fn verify<'env>(
    env: &'env Env,
    store: &NativeStore,
    quarantine: bool,
    control: &Control,
) -> Promised<'env, Json<VerifyReport>> {
    let (store, job) = (store.store.clone(), control.job());
    call::spawn(env, &JOBS, move || call::json(&jobs::verify(&store, quarantine, &job)?))
}

#[napi]
pub fn copy<'env>(
    env: &'env Env,
    from: &NativeStore,
    to: &NativeStore,
    control: &Control,
) -> Promised<'env, Json<CopyReport>> {
    let (from, to, job) = (from.store.clone(), to.store.clone(), control.job());
    call::spawn(env, &JOBS, move || call::json(&jobs::copy(&from, &to, &job)?))
}

/// A collection that is still being told what to keep.
#[napi]
pub struct Collection {
    options: CollectOptions,
}

#[napi]
impl Collection {
    #[napi(constructor)]
    pub fn new(min_age_ms: Option<f64>, dry_run: bool, allow_empty_keep: bool) -> Self {
        let defaults = CollectOptions::default();
        let min_age = min_age_ms.map_or(defaults.min_age, |ms| Duration::from_millis(ms.ceil() as u64));
        Self { options: CollectOptions { min_age, dry_run, allow_empty_keep, ..defaults } }
    }

    #[napi]
    pub fn keep(&mut self, env: &Env, checksum: String) -> napi::Result<()> {
        self.options.keep.insert(call::now(env, || Checksum::require(&checksum, "An entry of keep"))?);
        Ok(())
    }

    #[napi]
    pub fn run<'env>(
        &mut self,
        env: &'env Env,
        store: &NativeStore,
        control: &Control,
    ) -> Promised<'env, Json<CollectReport>> {
        let (store, options, job) = (store.store.clone(), mem::take(&mut self.options), control.job());
        call::spawn(env, &JOBS, move || call::json(&jobs::collect(&store, &options, &job)?))
    }
}

#[napi]
pub struct Listing {
    walk: Arc<Mutex<Walk>>,
    pool: &'static Pool,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Batch {
    entries: Vec<Entry>,
    problems: Vec<Problem>,
    is_last: bool,
}

#[napi]
impl Listing {
    #[napi(constructor)]
    pub fn new(env: &Env, store: &NativeStore, media_type: Option<String>) -> napi::Result<Self> {
        let cancel = cancel_for(env, None)?;
        let walk = call::now(env, || {
            let media_type = media_type.as_deref().map(MediaType::parse).transpose()?;
            Ok(store.store.walk(Scope { media_type, ..Scope::default() }, &cancel))
        })?;
        Ok(Self { walk: Arc::new(Mutex::new(walk)), pool: store.lanes.long })
    }

    #[napi]
    pub fn next_batch<'env>(&self, env: &'env Env) -> Promised<'env, Json<Batch>> {
        let walk = Arc::clone(&self.walk);
        call::spawn(env, self.pool, move || {
            let (mut walk, mut batch) = (walk.lock(), Batch::default());
            while !batch.is_last && batch.entries.len() + batch.problems.len() < BATCH {
                match walk.next().transpose()? {
                    Some(Found::Content(entry)) => batch.entries.push(entry),
                    Some(Found::Unreadable(problem)) => batch.problems.push(problem),
                    Some(Found::Temporary { .. } | Found::Foreign(_)) => {}
                    None => batch.is_last = true,
                }
            }
            call::json(&batch)
        })
    }
}
