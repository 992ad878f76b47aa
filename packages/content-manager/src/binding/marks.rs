//! Where a query's words are in passages.

use napi::Env;
use napi_derive::napi;
use serde::Serialize;

use super::lanes;
use semiont_bridge::call::{self, Json, Promised};
use semiont_catalog::matching_words;

/// In UTF-16 units, as JavaScript counts.
#[derive(Serialize)]
pub struct Mark {
    start: usize,
    end: usize,
}

#[napi]
pub fn find_marks<'env>(
    env: &'env Env,
    query: String,
    texts: Vec<String>,
) -> Promised<'env, Json<Vec<Vec<Mark>>>> {
    call::spawn(env, &lanes::SEARCH, move || {
        call::json(&texts.iter().map(|text| marks_in(text, &query)).collect::<Vec<_>>())
    })
}

fn marks_in(text: &str, query: &str) -> Vec<Mark> {
    let (mut bytes, mut units) = (0, 0);
    let mut advance = |to: usize| {
        units += text[bytes..to].encode_utf16().count();
        bytes = to;
        units
    };
    let ranges = matching_words(text, query).into_iter();
    ranges.map(|range| Mark { start: advance(range.start), end: advance(range.end) }).collect()
}
