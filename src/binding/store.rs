//! A content store of any backend.

use std::path::Path;

use napi::Env;
use napi_derive::napi;

use super::control::{Control, cancel_for};
use super::download::{self, Opened};
use super::lanes::{self, Lanes};
use super::upload::{self, Committed, Upload};
use semiont_bridge::call::{self, Json, Promised};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_disk::publish::Durability;
use semiont_store::Store;
use semiont_store::backend::{Entry, WHOLE};
use semiont_store::checksum::Checksum;
use semiont_store::filesystem::Filesystem;
use semiont_store::ingest::{self, Ingested, Typing};
use semiont_store::media_type::MediaType;
use semiont_store::writer::{WriteOptions, Writer};

#[napi]
pub struct NativeStore {
    pub(super) store: Store,
    pub(super) lanes: &'static Lanes,
}

#[napi(object)]
#[derive(Default)]
pub struct Limits {
    pub expected_checksum: Option<String>,
    pub max_bytes: Option<f64>,
    pub size_hint: Option<f64>,
}

#[napi]
pub fn open_filesystem(root: String, is_durable: bool, verify_on_read: bool) -> NativeStore {
    let backend = Filesystem::new(Path::new(&root), durability(is_durable));
    NativeStore { store: Store::new(backend, verify_on_read), lanes: &lanes::LOCAL }
}

pub fn durability(is_durable: bool) -> Durability {
    if is_durable { Durability::Full } else { Durability::Relaxed }
}

#[napi]
impl NativeStore {
    /// Stores a copy of `content`, taken now.
    #[napi]
    pub fn put<'env>(
        &self,
        env: &'env Env,
        content: &[u8],
        media_type: String,
        limits: Option<Limits>,
        control: Option<&Control>,
    ) -> Promised<'env, Committed> {
        let writer = self.writer(env, &media_type, limits, control)?;
        let content = content.to_vec();
        call::spawn(env, upload::pool_for(content.len(), self.lanes), move || {
            upload::commit(writer, &content)
        })
    }

    #[napi]
    pub fn upload(
        &self,
        env: &Env,
        media_type: String,
        limits: Option<Limits>,
        control: Option<&Control>,
    ) -> napi::Result<Upload> {
        Upload::new(env, self.writer(env, &media_type, limits, control)?, self.lanes)
    }

    #[napi]
    pub fn put_file<'env>(
        &self,
        env: &'env Env,
        path: String,
        filename: String,
        media_type: Option<String>,
        limits: Option<Limits>,
        control: Option<&Control>,
    ) -> Promised<'env, Json<Ingested>> {
        let (store, cancel) = (self.store.clone(), cancel_for(env, control)?);
        call::spawn(env, self.lanes.long, move || {
            let options = write_options(limits, cancel)?;
            let detect = |head: &[u8]| semiont_detect::media_type(Some(&filename), Some(head));
            let typing = media_type.as_deref().map_or(Typing::Detected(&detect), Typing::Given);
            call::json(&ingest::store_file(&store, Path::new(&path), typing, options)?)
        })
    }

    /// `end` is exclusive.
    #[napi]
    pub fn open<'env>(
        &self,
        env: &'env Env,
        checksum: String,
        media_type: String,
        start: Option<f64>,
        end: Option<f64>,
        control: Option<&Control>,
    ) -> Promised<'env, Opened> {
        let (store, lanes, cancel) = (self.store.clone(), self.lanes, cancel_for(env, control)?);
        let range = start.map_or(WHOLE.start, |it| it as u64)..end.map_or(WHOLE.end, |it| it as u64);
        call::spawn(env, lanes.quick, move || {
            download::hand_over(store.open(&checksum, &media_type, range, &cancel)?, lanes)
        })
    }

    /// Like `open`, on this thread. It gives nothing if it would have to wait, or on any failure.
    #[napi]
    pub fn open_cached(
        &self,
        env: &Env,
        checksum: String,
        media_type: String,
    ) -> napi::Result<Option<Opened>> {
        let cancel = cancel_for(env, None)?;
        call::now(env, || {
            let reader = self.store.open_cached(&checksum, &media_type, &cancel);
            Ok(reader.and_then(|reader| download::hand_over(reader, self.lanes).ok()))
        })
    }

    #[napi]
    pub fn stat<'env>(
        &self,
        env: &'env Env,
        checksum: String,
        media_type: String,
    ) -> Promised<'env, Json<Option<Entry>>> {
        let (store, cancel) = (self.store.clone(), cancel_for(env, None)?);
        call::spawn(env, self.lanes.quick, move || {
            call::json(&store.stat(&checksum, &media_type, &cancel)?)
        })
    }

    #[napi]
    pub fn find<'env>(&self, env: &'env Env, checksum: String) -> Promised<'env, Json<Vec<Entry>>> {
        let (store, cancel) = (self.store.clone(), cancel_for(env, None)?);
        call::spawn(env, self.lanes.quick, move || call::json(&store.find(&checksum, &cancel)?))
    }

    #[napi]
    pub fn remove<'env>(&self, env: &'env Env, checksum: String, media_type: String) -> Promised<'env, bool> {
        let (store, cancel) = (self.store.clone(), cancel_for(env, None)?);
        call::spawn(env, self.lanes.write, move || store.remove(&checksum, &media_type, &cancel))
    }
}

impl NativeStore {
    fn writer(
        &self,
        env: &Env,
        media_type: &str,
        limits: Option<Limits>,
        control: Option<&Control>,
    ) -> napi::Result<Writer> {
        let cancel = cancel_for(env, control)?;
        call::now(env, || {
            Ok(self.store.writer(&MediaType::parse(media_type)?, write_options(limits, cancel)?))
        })
    }
}

fn write_options(limits: Option<Limits>, cancel: Cancel) -> Result<WriteOptions> {
    let Limits { expected_checksum, max_bytes, size_hint } = limits.unwrap_or_default();
    Ok(WriteOptions {
        expected: expected_checksum.map(|text| Checksum::require(&text, "expectedChecksum")).transpose()?,
        max_bytes: max_bytes.map(|bytes| bytes as u64),
        size_hint: size_hint.map(|bytes| bytes as u64),
        cancel,
    })
}
