//! Reads what the binding is handed. This crate is built for size, so the parsers take less room here.

use serde::de::DeserializeOwned;

use crate::config::Config;
use crate::environment::Environment;
use crate::renewal::Issued;
use semiont_disk::error::{Error, INVALID_VALUE, Result};

pub fn config(json: &str) -> Result<Config> {
    parse(json)
}

pub fn environment(json: &str) -> Result<Environment> {
    parse(json)
}

pub fn issued(json: &str) -> Result<Issued> {
    parse(json)
}

/// `lib/` has checked the types. The parser's own message could quote a secret.
fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_slice(json.as_bytes())
        .map_err(|_| Error::new(INVALID_VALUE, "The S3 settings hold text that is not valid Unicode"))
}
