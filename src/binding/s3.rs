//! Opens a store in an S3 bucket.

use napi::Env;
use napi::bindgen_prelude::Function;
use napi_derive::napi;

use super::lanes;
use super::s3_config::{self, KeyRequest};
use super::store::NativeStore;
use semiont_store::Store;

/// `config` and `variables` are JSON.
#[napi]
pub fn open_s3(
    env: &Env,
    config: String,
    variables: String,
    verify_on_read: bool,
    ask_for_keys: Option<Function<'_, KeyRequest, ()>>,
) -> napi::Result<NativeStore> {
    let backend = s3_config::backend(env, &config, &variables, ask_for_keys)?;
    Ok(NativeStore { store: Store::new(backend, verify_on_read), lanes: &lanes::REMOTE })
}
