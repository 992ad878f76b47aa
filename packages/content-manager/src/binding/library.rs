//! An open library.

use std::sync::Arc;

use napi::Env;
use napi::bindgen_prelude::ToNapiValue;
use napi_derive::napi;

use super::blob::NativeBlob;
use super::control::Control;
use super::model::NativeModel;
use super::place::NativePlace;
use super::reader::NativeReader;
use super::{closed, lanes, parse};
use semiont_bridge::call::{self, Json, Promised, json};
use semiont_bridge::pool::Pool;
use semiont_catalog::graph::{self, Neighbor};
use semiont_catalog::{Hit, Item, JobReport, Stats, StoredChunk};
use semiont_disk::error::Result;
use semiont_manager::{Config, Described, Manager, Question, VerifyReport};
use semiont_store::checksum::Checksum;

#[napi]
pub struct NativeLibrary {
    manager: Option<Arc<Manager>>,
}

#[napi]
pub fn open_library<'env>(
    env: &'env Env,
    place: &NativePlace,
    model: &NativeModel,
    reader: &NativeReader,
) -> Promised<'env, NativeLibrary> {
    let (place, model, reader) = (place.place.clone(), model.model.clone(), reader.reader.clone());
    call::spawn(env, &lanes::JOBS, move || {
        let manager = Manager::open(place, model, reader.ok_or_else(closed)?)?;
        Ok(NativeLibrary { manager: Some(Arc::new(manager)) })
    })
}

impl NativeLibrary {
    pub(super) fn manager(&self) -> Result<Arc<Manager>> {
        self.manager.clone().ok_or_else(closed)
    }

    fn run<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        pool: &'static Pool,
        work: impl FnOnce(&Manager) -> Result<T> + Send + 'static,
    ) -> Promised<'env, T> {
        let manager = self.manager();
        call::spawn(env, pool, move || work(&*manager?))
    }
}

#[napi]
impl NativeLibrary {
    #[napi]
    pub fn get<'env>(&self, env: &'env Env, id: String) -> Promised<'env, Json<Option<Described>>> {
        self.run(env, &lanes::QUICK, move |manager| json(&manager.describe(manager.get(&id)?)?.pop()))
    }

    #[napi]
    pub fn list<'env>(
        &self,
        env: &'env Env,
        filters: String,
        after: String,
        limit: u32,
    ) -> Promised<'env, Json<Vec<Described>>> {
        self.run(env, &lanes::QUICK, move |manager| {
            let items = manager.catalog.list(&parse(&filters)?, Checksum::parse(&after), limit as usize)?;
            json(&manager.describe(items)?)
        })
    }

    /// Without a `limit`, all from `offset` on.
    #[napi]
    pub fn chunks<'env>(
        &self,
        env: &'env Env,
        id: String,
        offset: Option<u32>,
        limit: Option<u32>,
    ) -> Promised<'env, Json<Vec<StoredChunk>>> {
        let first = offset.unwrap_or(0);
        let seqs = first..first.saturating_add(limit.unwrap_or(u32::MAX));
        self.run(env, &lanes::QUICK, move |manager| json(&manager.chunks(&id, seqs)?))
    }

    #[napi]
    pub fn job<'env>(&self, env: &'env Env, id: String) -> Promised<'env, Json<Option<JobReport>>> {
        self.run(env, &lanes::QUICK, move |manager| json(&manager.job(&id)?))
    }

    /// `end` is exclusive.
    #[napi]
    pub fn open_blob<'env>(
        &self,
        env: &'env Env,
        id: String,
        start: f64,
        end: f64,
        control: &Control,
    ) -> Promised<'env, NativeBlob> {
        let (range, cancel) = (start as u64..end as u64, control.job.cancel.clone());
        self.run(env, &lanes::QUICK, move |manager| Ok(manager.open_blob(&id, range, &cancel)?.into()))
    }

    #[napi]
    pub fn update<'env>(
        &self,
        env: &'env Env,
        id: String,
        labels: String,
    ) -> Promised<'env, Json<Option<Described>>> {
        self.run(env, &lanes::WRITE, move |manager| {
            json(&manager.describe(manager.update(&id, &parse(&labels)?)?)?.pop())
        })
    }

    #[napi]
    pub fn delete<'env>(&self, env: &'env Env, id: String) -> Promised<'env, Json<Vec<Item>>> {
        self.run(env, &lanes::WRITE, move |manager| json(&manager.delete(&id)?))
    }

    /// With a `vector`, `text` is the name of its space, or empty.
    #[napi]
    pub fn search<'env>(
        &self,
        env: &'env Env,
        text: String,
        vector: Option<&[f32]>,
        options: String,
        control: &Control,
    ) -> Promised<'env, Json<Vec<Hit>>> {
        let question = match vector {
            Some(vector) => Question::Vector(vector.to_vec(), Some(text).filter(|name| !name.is_empty())),
            None => Question::Text(text),
        };
        let cancel = control.job.cancel.clone();
        self.run(env, &lanes::SEARCH, move |manager| {
            json(&manager.search(question, &parse(&options)?, &cancel)?)
        })
    }

    #[napi]
    pub fn neighbors<'env>(
        &self,
        env: &'env Env,
        id: String,
        edge: String,
        hops: u32,
    ) -> Promised<'env, Json<Vec<Neighbor>>> {
        self.run(env, &lanes::QUICK, move |manager| {
            json(&graph::neighbors(manager.catalog.as_ref(), &id, parse(&edge)?, hops)?)
        })
    }

    #[napi]
    pub fn config<'env>(&self, env: &'env Env) -> Promised<'env, Json<Config>> {
        self.run(env, &lanes::QUICK, |manager| json(&Config::of(manager.catalog.as_ref())?))
    }

    #[napi]
    pub fn change_config<'env>(&self, env: &'env Env, changes: String) -> Promised<'env, Json<Config>> {
        self.run(env, &lanes::WRITE, move |manager| {
            manager.catalog.change_settings(&parse(&changes)?)?;
            json(&Config::of(manager.catalog.as_ref())?)
        })
    }

    #[napi]
    pub fn register_type(&self, env: &Env, registration: String) -> napi::Result<()> {
        call::now(env, || self.manager()?.types.write().register(parse(&registration)?))
    }

    /// Gives the types in the form that items have.
    #[napi]
    pub fn believe_types(&self, env: &Env, media_types: Vec<String>) -> napi::Result<Vec<String>> {
        call::now(env, || self.manager()?.types.write().believe(&media_types))
    }

    #[napi]
    pub fn model(&self, env: &Env) -> napi::Result<NativeModel> {
        call::now(env, || Ok(NativeModel { model: self.manager()?.model() }))
    }

    #[napi]
    pub fn begin_model_change<'env>(&self, env: &'env Env, model: &NativeModel) -> Promised<'env, ()> {
        let model = model.model.clone();
        self.run(env, &lanes::JOBS, move |manager| manager.begin_model_change(&model))
    }

    #[napi]
    pub fn finish_model_change<'env>(&self, env: &'env Env, model: &NativeModel) -> Promised<'env, bool> {
        let model = model.model.clone();
        self.run(env, &lanes::JOBS, move |manager| manager.finish_model_change(&model))
    }

    #[napi]
    pub fn embed_missing<'env>(
        &self,
        env: &'env Env,
        id: String,
        model: &NativeModel,
        control: &Control,
    ) -> Promised<'env, ()> {
        let (model, job) = (model.model.clone(), control.job.clone());
        self.run(env, &lanes::INGEST, move |manager| manager.embed_missing(&id, &model, &job))
    }

    #[napi]
    pub fn verify<'env>(
        &self,
        env: &'env Env,
        removes_orphans: bool,
        control: &Control,
    ) -> Promised<'env, Json<VerifyReport>> {
        let job = control.job.clone();
        self.run(env, &lanes::JOBS, move |manager| json(&manager.verify(removes_orphans, &job)?))
    }

    #[napi]
    pub fn stats<'env>(&self, env: &'env Env) -> Promised<'env, Json<Stats>> {
        self.run(env, &lanes::QUICK, |manager| json(&manager.catalog.stats()?))
    }

    /// Call it when no other call is running.
    #[napi]
    pub fn close<'env>(&mut self, env: &'env Env) -> Promised<'env, ()> {
        let manager = self.manager.take();
        call::spawn(env, &lanes::JOBS, move || {
            drop(manager);
            Ok(())
        })
    }
}
