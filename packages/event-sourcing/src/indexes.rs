//! The URI index, whose URIs cross as JSON, and the files and locks under the system indexes.

use std::path::Path;

use napi::Env;
use napi_derive::napi;

use crate::helpers::durability;
use crate::pools::{APPENDS, JOBS, LOCKS, READS, VIEWS};
use semiont_bridge::call::{self, Promised};
use semiont_disk::lock::FolderLock;
use semiont_event_store::{UriIndex, files, parse_event};
use semiont_views::{Release, Uris};

#[napi]
pub fn holder_of_uri(env: &Env, projections: String, uri: String) -> Promised<'_, Option<String>> {
    call::spawn(env, &READS, move || UriIndex::new(projections).holder_of(&uri))
}

#[napi]
pub fn read_uri_entries(env: &Env, projections: String) -> Promised<'_, Vec<String>> {
    call::spawn(env, &JOBS, || UriIndex::new(projections).read_all())
}

#[napi]
pub fn write_uri_entry(env: &Env, projections: String, uri: String, id: String) -> Promised<'_, ()> {
    call::spawn(env, &VIEWS, move || UriIndex::new(projections).write(&uri, &id))
}

/// With a holder, only an entry of that resource is removed.
#[napi]
pub fn remove_uri_entry(
    env: &Env,
    projections: String,
    uri: String,
    holder: Option<String>,
) -> Promised<'_, ()> {
    let index = UriIndex::new(projections);
    call::spawn(env, &VIEWS, move || holder.map_or_else(|| index.remove(&uri), |id| index.release(&uri, &id)))
}

#[napi]
pub fn index_event(
    env: &Env,
    projections: String,
    id: String,
    event: String,
    release: (u32, u32, u32),
) -> Promised<'_, ()> {
    call::spawn(env, &VIEWS, move || {
        UriIndex::new(projections).follow(&id, &Uris::of([&parse_event(&event)?], Release(release.into())))
    })
}

#[napi]
pub fn read_text(env: &Env, path: String) -> Promised<'_, Option<String>> {
    call::spawn(env, &READS, move || files::read_text(Path::new(&path)))
}

#[napi]
pub fn publish_text(env: &Env, path: String, text: String, is_durable: bool) -> Promised<'_, ()> {
    call::spawn(env, &APPENDS, move || {
        files::publish(Path::new(&path), text.as_bytes(), durability(is_durable))
    })
}

#[napi]
pub struct Lock {
    held: Option<FolderLock>,
}

#[napi]
impl Lock {
    #[napi]
    pub fn release(&mut self) {
        self.held = None;
    }
}

/// Makes the folder if need be.
#[napi]
pub fn lock_folder(env: &Env, folder: String) -> Promised<'_, Lock> {
    call::spawn(env, &LOCKS, move || Ok(Lock { held: Some(FolderLock::create(Path::new(&folder))?) }))
}
