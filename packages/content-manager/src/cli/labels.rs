//! Metadata as people type it.

use std::str::FromStr;

use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use semiont_catalog::Metadata;

/// `KEY=VALUE`. The value is JSON if nothing of it would be lost that way, and else text.
#[derive(Clone)]
pub struct Pair(String, Box<RawValue>);

impl FromStr for Pair {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, value) =
            text.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or("it must be KEY=VALUE")?;
        // Within this range, JavaScript spells a number as we do.
        let survives = |number: f64| {
            value == "0" || ((1e-5..1e15).contains(&number.abs()) && number.to_string() == value)
        };
        let json =
            serde_json::from_str::<Value>(value).ok().filter(|json| json.as_f64().is_none_or(survives));
        let raw = to_raw_value(&json.unwrap_or_else(|| json!(value))).map_err(|cause| cause.to_string())?;
        Ok(Self(key.to_owned(), raw))
    }
}

pub fn metadata(pairs: &[Pair]) -> Metadata {
    pairs.iter().cloned().map(|Pair(key, value)| (key, value)).collect()
}
