//! The synchronous functions.

use napi::Env;
use napi::bindgen_prelude::Utf16String;
use napi_derive::napi;

use semiont_bridge::call;
use semiont_disk::publish::Durability;
use semiont_event_store::names::{self, Shard};
use semiont_views::Release;

/// The loader compares it with the package's.
#[napi]
pub fn version() -> &'static str {
    env!("CARGO_PKG_VERSION")
}

#[napi]
pub fn hash_of_key(key: Utf16String) -> u32 {
    names::hash(key.iter().copied())
}

/// `ab/cd`.
#[napi]
pub fn spell_shard(env: &Env, number: u32) -> napi::Result<String> {
    call::now(env, || Ok(Shard::new(number)?.spelled('/')))
}

#[napi]
pub fn current_name(event_type: String) -> String {
    semiont_events::names::current_name(&event_type).into_owned()
}

#[napi]
pub fn check_event(env: &Env, json: String, views_of: Option<(u32, u32, u32)>) -> napi::Result<()> {
    call::now(env, || semiont_event_store::check_event(&json, views_of.map(|it| Release(it.into()))))
}

pub(crate) fn durability(is_durable: bool) -> Durability {
    if is_durable { Durability::Full } else { Durability::Relaxed }
}
