//! Opens a store in an S3 bucket.

use std::sync::Arc;

use napi::Env;
use napi::bindgen_prelude::Function;
use napi_derive::napi;

use super::lanes;
use super::store::NativeStore;
use semiont_bridge::call;
use semiont_bridge::callback::Callback;
use semiont_s3::{Credentials, Reply, S3, json};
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
    let callback = ask_for_keys.map(|function| Callback::new(env, &function)).transpose()?;
    let backend = call::now(env, || {
        let mut config = json::config(&config)?;
        if let Some(callback) = callback {
            let ask = move |reply| callback.call(KeyRequest { reply: Some(reply) });
            config.credentials = Some(Credentials::Function(Arc::new(ask)));
        }
        S3::new(&config, &json::environment(&variables)?)
    })?;
    Ok(NativeStore { store: Store::new(backend, verify_on_read), lanes: &lanes::REMOTE })
}

/// A store's wish for credentials from the caller's function. The first answer counts.
#[napi]
pub struct KeyRequest {
    reply: Option<Reply>,
}

#[napi]
impl KeyRequest {
    /// `issued` is JSON.
    #[napi]
    pub fn resolve(&mut self, issued: String) {
        if let Some(reply) = self.reply.take() {
            reply.give(json::issued(&issued).map_err(|error| error.message));
        }
    }

    #[napi]
    pub fn reject(&mut self, reason: String) {
        if let Some(reply) = self.reply.take() {
            reply.give(Err(reason));
        }
    }
}
