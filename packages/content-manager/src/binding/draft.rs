//! An item in the making. JavaScript awaits each step before the next, and ends with `discard`.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use napi::Env;
use napi::bindgen_prelude::ToNapiValue;
use napi_derive::napi;
use parking_lot::Mutex;

use super::control::Control;
use super::job::NativeJob;
use super::library::NativeLibrary;
use super::{closed, lanes, parse};
use semiont_bridge::call::{self, Bytes, Json, Promised, json};
use semiont_bridge::pool::Pool;
use semiont_catalog::{Chunk, Item};
use semiont_disk::error::Result;
use semiont_disk::job::Job;
use semiont_manager::{Draft, Extracted, IngestOptions, Manager, Members, Receipt, Spool};

#[napi]
pub struct NativeDraft {
    pub(super) work: Arc<Mutex<Option<Work>>>,
}

pub(super) struct Work {
    manager: Arc<Manager>,
    options: IngestOptions,
    job: Job,
    spool: Option<Spool>,
    pub(super) draft: Option<Draft>,
    /// Of an archive.
    pub(super) members: Option<Members>,
}

impl Work {
    fn take_spool(&mut self) -> Result<Spool> {
        self.spool.take().map_or_else(|| Spool::new(Arc::clone(&self.manager), self.job.clone()), Ok)
    }

    fn receive(&mut self, append: impl FnOnce(&mut Spool) -> Result<()>) -> Result<()> {
        let spool = self.take_spool()?;
        append(self.spool.insert(spool))
    }
}

impl NativeDraft {
    pub(super) fn run<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        pool: &'static Pool,
        step: impl FnOnce(&mut Work) -> Result<T> + Send + 'static,
    ) -> Promised<'env, T> {
        let work = Arc::clone(&self.work);
        call::spawn(env, pool, move || step(work.lock().as_mut().ok_or_else(closed)?))
    }

    pub(super) fn advance<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        step: impl FnOnce(&mut Draft) -> Result<T> + Send + 'static,
    ) -> Promised<'env, T> {
        self.run(env, &lanes::INGEST, |work| step(work.draft.as_mut().ok_or_else(closed)?))
    }
}

#[napi]
impl NativeDraft {
    /// Refuses bad options, and a `size` past the limit. It touches no file yet.
    #[napi(constructor)]
    pub fn new(
        env: &Env,
        library: &NativeLibrary,
        options: String,
        size: f64,
        control: &Control,
    ) -> napi::Result<Self> {
        call::now(env, || {
            let (manager, options) = (library.manager()?, parse(&options)?);
            manager.check_options(&options, size as u64)?;
            let work =
                Work { manager, options, job: control.job.clone(), spool: None, draft: None, members: None };
            Ok(Self { work: Arc::new(Mutex::new(Some(work))) })
        })
    }

    /// Appends a copy of `bytes`, taken now.
    #[napi]
    pub fn append<'env>(&self, env: &'env Env, bytes: &[u8]) -> Promised<'env, ()> {
        let bytes = bytes.to_vec();
        self.run(env, &lanes::QUICK, move |work| work.receive(|spool| spool.append(&bytes)))
    }

    #[napi]
    pub fn append_file<'env>(&self, env: &'env Env, path: String) -> Promised<'env, ()> {
        self.run(env, &lanes::INGEST, move |work| work.receive(|spool| spool.append_file(Path::new(&path))))
    }

    #[napi]
    pub fn append_job<'env>(&self, env: &'env Env, job: &NativeJob) -> Promised<'env, ()> {
        let claim = job.claim.clone();
        self.run(env, &lanes::INGEST, move |work| work.receive(|spool| spool.append_job(&claim)))
    }

    /// Takes over what another draft has received.
    #[napi]
    pub fn take_content<'env>(&self, env: &'env Env, other: &NativeDraft) -> Promised<'env, ()> {
        let other = Arc::clone(&other.work);
        self.run(env, &lanes::QUICK, move |work| {
            let spool = other.lock().as_mut().ok_or_else(closed)?.take_spool()?;
            work.spool = Some(spool.under(work.job.clone()));
            Ok(())
        })
    }

    /// Leaves the steps after `identify` to a job, and gives its id.
    #[napi]
    pub fn enqueue<'env>(&self, env: &'env Env, options: String, keep_ms: f64) -> Promised<'env, String> {
        let keep = Duration::from_millis(keep_ms as u64);
        self.run(env, &lanes::JOBS, move |work| {
            work.draft.as_mut().ok_or_else(closed)?.enqueue(options, keep)
        })
    }

    /// Ends the content, and detects its type.
    #[napi]
    pub fn identify<'env>(&self, env: &'env Env) -> Promised<'env, Json<Item>> {
        self.run(env, &lanes::QUICK, |work| {
            let draft = Draft::new(work.take_spool()?, std::mem::take(&mut work.options))?;
            json(&work.draft.insert(draft).item)
        })
    }

    /// Takes the content from an item's blob instead, if there is one.
    #[napi]
    pub fn reopen<'env>(&self, env: &'env Env, id: String) -> Promised<'env, Json<Option<Item>>> {
        self.run(env, &lanes::INGEST, move |work| {
            work.draft = Draft::reopen(Arc::clone(&work.manager), &id, &work.options, work.job.clone())?;
            json(&work.draft.as_ref().map(|draft| draft.item.clone()))
        })
    }

    #[napi]
    pub fn deduplicate<'env>(&self, env: &'env Env) -> Promised<'env, Json<Option<Receipt>>> {
        self.advance(env, |draft| json(&draft.deduplicate()?))
    }

    /// Whether to read it at all, and then whether to extract, to chunk and to embed.
    #[napi]
    pub fn assign<'env>(
        &self,
        env: &'env Env,
        has_processor: bool,
        space: Option<String>,
    ) -> Promised<'env, (bool, bool, bool, bool)> {
        self.advance(env, move |draft| {
            Ok((
                draft.assign(has_processor, space),
                draft.is_extracted(),
                draft.is_chunked(),
                draft.is_embedded(),
            ))
        })
    }

    #[napi]
    pub fn content<'env>(&self, env: &'env Env) -> Promised<'env, Bytes> {
        self.advance(env, |draft| draft.content().map(Bytes))
    }

    /// `custom` is a processor's result, or `null`.
    #[napi]
    pub fn extract<'env>(&self, env: &'env Env, custom: String) -> Promised<'env, ()> {
        self.advance(env, move |draft| draft.extract(parse(&custom)?))
    }

    #[napi]
    pub fn extracted<'env>(&self, env: &'env Env) -> Promised<'env, Json<Extracted>> {
        self.advance(env, |draft| json(&draft.extraction()?))
    }

    #[napi]
    pub fn built_in_chunks<'env>(&self, env: &'env Env) -> Promised<'env, Json<Vec<Chunk>>> {
        self.advance(env, |draft| json(&draft.built_in_chunks()?))
    }

    /// `custom` is a processor's result, or `null`. Gives the number of chunks.
    #[napi]
    pub fn chunk<'env>(&self, env: &'env Env, custom: String) -> Promised<'env, u32> {
        self.advance(env, move |draft| draft.chunk(parse(&custom)?).map(|()| draft.item.chunk_count))
    }

    #[napi]
    pub fn chunks_with_text<'env>(&self, env: &'env Env) -> Promised<'env, Json<Vec<Chunk>>> {
        self.advance(env, |draft| json(&draft.chunks_with_text()?))
    }

    /// A processor's vectors, one after the other.
    #[napi]
    pub fn add_vectors<'env>(&self, env: &'env Env, values: &[f32], dimension: u32) -> Promised<'env, ()> {
        let vectors = values.chunks(dimension.max(1) as usize).map(<[f32]>::to_vec).collect();
        self.advance(env, move |draft| draft.add_vectors(vectors))
    }

    #[napi]
    pub fn commit<'env>(&self, env: &'env Env) -> Promised<'env, Json<Receipt>> {
        self.advance(env, |draft| json(&draft.commit()?))
    }

    #[napi]
    pub fn has_changed<'env>(&self, env: &'env Env) -> Promised<'env, bool> {
        self.advance(env, |draft| draft.has_changed())
    }

    #[napi]
    pub fn revise<'env>(&self, env: &'env Env) -> Promised<'env, bool> {
        self.advance(env, Draft::revise)
    }

    #[napi]
    pub fn discard<'env>(&self, env: &'env Env) -> Promised<'env, ()> {
        let work = Arc::clone(&self.work);
        call::spawn(env, &lanes::QUICK, move || {
            drop(work.lock().take());
            Ok(())
        })
    }
}
