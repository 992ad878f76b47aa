//! Opens a store in an S3 bucket.

use napi::Env;
use napi_derive::napi;
use serde::de::DeserializeOwned;

use super::lanes;
use super::store::NativeStore;
use semiont_bridge::call;
use semiont_disk::error::{Error, INVALID_VALUE, Result};
use semiont_s3::S3;
use semiont_store::Store;

/// `config` and `variables` are JSON.
#[napi]
pub fn open_s3(
    env: &Env,
    config: String,
    variables: String,
    verify_on_read: bool,
) -> napi::Result<NativeStore> {
    let backend = call::now(env, || S3::new(&parse(&config)?, &parse(&variables)?))?;
    Ok(NativeStore { store: Store::new(backend, verify_on_read), lanes: &lanes::REMOTE })
}

/// `lib/` has checked the types. The parser's own message could quote a secret.
fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json)
        .map_err(|_| Error::new(INVALID_VALUE, "The S3 settings hold text that is not valid Unicode"))
}
