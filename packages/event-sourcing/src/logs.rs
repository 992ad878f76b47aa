//! The logs under one events folder.

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::{Arc, mpsc};

use napi::Env;
use napi::bindgen_prelude::ToNapiValue;
use napi_derive::napi;
use serde::Serialize;

use crate::helpers::durability;
use crate::pools::{APPENDS, JOBS, READS, VIEWS};
use semiont_bridge::call::{self, Json, Promised};
use semiont_bridge::pool::Pool;
use semiont_disk::error::Result;
use semiont_event_store::names::Name;
use semiont_event_store::{self as store, Appended, Prepared, UriIndex, ViewFiles, Written};
use semiont_views::Release;

#[napi(object, object_to_js = false)]
pub struct LogsConfig {
    pub folder: String,
    pub shards: Option<u32>,
    pub max_lines: u32,
    pub release: (u32, u32, u32),
    pub is_durable: bool,
}

/// Its fields are JSON.
#[napi(object, object_to_js = false)]
pub struct Draft {
    pub event: String,
    pub timestamp: String,
    pub correlation_id: Option<String>,
}

/// Where an event's view and URIs go.
#[napi(object, object_to_js = false)]
pub struct ViewFolders {
    pub state: String,
    pub projections: String,
    /// No other append is under way, so a processor is free during the flush.
    pub is_alone: bool,
}

impl ViewFolders {
    /// The function that it gives may block, and gives nothing after any failure.
    fn prepare(&self, event: Appended, release: Release) -> Box<dyn FnOnce() -> Option<Prepared>> {
        let (views, index) = (ViewFiles::new(&self.state), UriIndex::new(&self.projections));
        let work = AssertUnwindSafe(move || event.prepare(&views, &index, release));
        let work = move || panic::catch_unwind(work).ok()?.ok()?;
        if !self.is_alone {
            return Box::new(work);
        }
        let (sender, receiver) = mpsc::channel();
        VIEWS.run(move || drop(sender.send(work())));
        Box::new(move || receiver.recv().ok()?)
    }
}

#[derive(Serialize)]
pub struct Batch {
    file: String,
    written: Vec<Written>,
    /// They are there if the first event is in its view already.
    warnings: Option<Vec<String>>,
}

#[napi(object, object_from_js = false)]
pub struct Start {
    pub number: f64,
    /// As JSON.
    pub checksum: Option<String>,
    pub new_file: Option<String>,
}

#[napi(object, object_from_js = false)]
pub struct Text {
    pub lines: Vec<Option<String>>,
    pub garbled: Vec<u32>,
}

#[napi]
pub struct Logs {
    pub(crate) inner: Arc<store::Logs>,
}

#[napi]
impl Logs {
    #[napi(constructor)]
    pub fn new(config: LogsConfig) -> Self {
        let logs = store::Logs {
            folder: config.folder.into(),
            shards: config.shards,
            max_lines: config.max_lines.into(),
            release: Release(config.release.into()),
            durability: durability(config.is_durable),
        };
        Self { inner: Arc::new(logs) }
    }

    #[napi]
    pub fn folder_of(&self, env: &Env, id: String) -> napi::Result<String> {
        call::now(env, || Ok(text_of(&self.inner.folder_of(&Name::of_resource(id)?)?)))
    }

    /// It may write only the first few. With `folders`, it tries to make the first one's view
    /// too. If that fails, the caller's own attempt tells why.
    #[napi]
    pub fn append<'env>(
        &self,
        env: &'env Env,
        id: String,
        drafts: Vec<Draft>,
        folders: Option<ViewFolders>,
    ) -> Promised<'env, Json<Batch>> {
        let convert =
            |Draft { event, timestamp, correlation_id }| store::Draft { event, timestamp, correlation_id };
        let drafts: Vec<_> = drafts.into_iter().map(convert).collect();
        self.on_stream(env, &APPENDS, id, move |logs, id| {
            let mut view = None;
            let foresee = folders.as_ref().map(|it| |event| view = Some(it.prepare(event, logs.release)));
            let (file, written) = logs.append(id, &drafts, foresee)?;
            let warnings = view
                .zip(folders)
                .and_then(|(view, folders)| view()?.commit(logs, &UriIndex::new(folders.projections)).ok());
            call::json(&Batch { file: text_of(&file), written, warnings })
        })
    }

    #[napi]
    pub fn initialize<'env>(&self, env: &'env Env, id: String) -> Promised<'env, Start> {
        self.on_stream(env, &APPENDS, id, |logs, id| {
            let (number, checksum, new_file) = logs.initialize(id)?;
            Ok(Start { number: number as f64, checksum, new_file: new_file.as_deref().map(text_of) })
        })
    }

    #[napi]
    pub fn add_file<'env>(&self, env: &'env Env, id: String) -> Promised<'env, String> {
        self.on_stream(env, &APPENDS, id, store::Logs::add_file)
    }

    #[napi]
    pub fn file_names<'env>(&self, env: &'env Env, id: String) -> Promised<'env, Vec<String>> {
        self.on_stream(env, &READS, id, store::Logs::file_names)
    }

    #[napi]
    pub fn read_file<'env>(&self, env: &'env Env, id: String, name: String) -> Promised<'env, Text> {
        self.on_stream(env, &READS, id, |logs, id| {
            let store::Text { lines, garbled } = logs.read_file(id, &Name::of_file(name)?)?;
            Ok(Text { lines, garbled })
        })
    }

    #[napi]
    pub fn ids<'env>(&self, env: &'env Env) -> Promised<'env, Json<Vec<String>>> {
        let logs = Arc::clone(&self.inner);
        call::spawn(env, &JOBS, move || call::json(&logs.ids()?))
    }

    fn on_stream<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        pool: &'static Pool,
        id: String,
        work: impl FnOnce(&store::Logs, &Name) -> Result<T> + Send + 'static,
    ) -> Promised<'env, T> {
        let logs = Arc::clone(&self.inner);
        call::spawn(env, pool, move || work(&logs, &Name::of_resource(id)?))
    }
}

fn text_of(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}
