//! Makes an S3 backend of a caller's config, for each addon that has one.

use std::sync::Arc;

use napi::Env;
use napi::bindgen_prelude::Function;
use napi_derive::napi;

use semiont_bridge::call;
use semiont_bridge::callback::Callback;
use semiont_s3::{Credentials, Reply, S3, json};

/// `config` and `variables` are JSON.
pub fn backend(
    env: &Env,
    config: &str,
    variables: &str,
    ask_for_keys: Option<Function<'_, KeyRequest, ()>>,
) -> napi::Result<S3> {
    let callback = ask_for_keys.map(|function| Callback::new(env, &function)).transpose()?;
    call::now(env, || {
        let mut config = json::config(config)?;
        if let Some(callback) = callback {
            let ask = move |reply| callback.call(KeyRequest { reply: Some(reply) });
            config.credentials = Some(Credentials::Function(Arc::new(ask)));
        }
        S3::new(&config, &json::environment(variables)?)
    })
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
