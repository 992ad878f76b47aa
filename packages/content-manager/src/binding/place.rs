//! Where a library is.

use std::path::Path;

use napi::Env;
use napi::bindgen_prelude::Function;
use napi_derive::napi;

use super::parse;
use super::s3_config::{self, KeyRequest};
use semiont_bridge::call;
use semiont_manager::Place;
use semiont_store::Store;

#[napi]
pub struct NativePlace {
    pub(super) place: Place,
}

#[napi]
pub struct NativeStore {
    store: Store,
}

#[napi]
pub fn folder_place(folder: String) -> NativePlace {
    NativePlace { place: Place::Folder(folder.into()) }
}

/// `variables` is JSON.
#[napi]
pub fn shared_place(
    env: &Env,
    url: String,
    variables: String,
    store: &NativeStore,
    scratch: String,
) -> napi::Result<NativePlace> {
    let (variables, store) = (call::now(env, || parse(&variables))?, store.store.clone());
    Ok(NativePlace { place: Place::Shared { url, variables, store, scratch } })
}

#[napi]
pub fn folder_store(folder: String) -> NativeStore {
    NativeStore { store: Place::store_in(Path::new(&folder)) }
}

#[napi]
pub fn s3_store(
    env: &Env,
    config: String,
    variables: String,
    ask_for_keys: Option<Function<'_, KeyRequest, ()>>,
) -> napi::Result<NativeStore> {
    Ok(NativeStore { store: Store::new(s3_config::backend(env, &config, &variables, ask_for_keys)?, true) })
}
