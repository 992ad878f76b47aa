//! What `lib/` calls: conversions and scheduling, and no policy.

pub mod blob;
pub mod cli;
pub mod control;
pub mod draft;
pub mod job;
pub mod lanes;
pub mod library;
pub mod marks;
pub mod members;
pub mod model;
pub mod place;
pub mod reader;
#[path = "../../../../common/binding/s3_config.rs"]
pub mod s3_config;

use napi_derive::napi;
use serde::de::DeserializeOwned;

use semiont_disk::error::{Error, INVALID_VALUE, Result};

#[napi]
pub fn version() -> &'static str {
    env!("CARGO_PKG_VERSION")
}

/// Structured arguments cross as JSON.
fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|cause| Error::new(INVALID_VALUE, format!("Invalid argument: {cause}")))
}

fn closed() -> Error {
    Error::new("ERR_INVALID_STATE", "The content manager is closed")
}
