//! The binding of `semiont-anchor`. Text crosses as UTF-16, so that no offset shifts.

use napi::Env;
use napi::bindgen_prelude::Utf16String;
use napi_derive::napi;
use semiont_anchor::{Confidence, Match};
use semiont_bridge::call::now;

/// The loader compares it with the package's.
#[napi]
pub fn version() -> &'static str {
    env!("CARGO_PKG_VERSION")
}

#[napi(object, object_to_js = false)]
pub struct Quote {
    pub exact: Utf16String,
    pub prefix: Utf16String,
    pub suffix: Utf16String,
    pub start: Option<u32>,
    pub end: Option<u32>,
}

#[napi(object, object_from_js = false)]
pub struct Anchor {
    pub context_start: u32,
    pub start: u32,
    pub end: u32,
    pub context_end: u32,
    #[napi(js_name = "match", ts_type = "'exact' | 'folded' | 'elided' | 'approximate'")]
    pub kind: &'static str,
    #[napi(ts_type = "'certain' | 'likely' | 'guess'")]
    pub confidence: &'static str,
}

#[napi]
pub fn anchor(env: &Env, text: Utf16String, quotes: Vec<Quote>) -> napi::Result<Vec<Option<Anchor>>> {
    let borrowed = quotes.iter().map(|Quote { exact, prefix, suffix, start, end }| semiont_anchor::Quote {
        exact,
        prefix,
        suffix,
        start: *start,
        end: *end,
    });
    let quotes: Vec<_> = borrowed.collect();
    now(env, || {
        Ok(semiont_anchor::anchor(&text, &quotes).into_iter().map(|it| it.map(Anchor::from)).collect())
    })
}

impl From<semiont_anchor::Anchor> for Anchor {
    fn from(anchor: semiont_anchor::Anchor) -> Self {
        Self {
            context_start: anchor.context.start as u32,
            start: anchor.span.start as u32,
            end: anchor.span.end as u32,
            context_end: anchor.context.end as u32,
            kind: match anchor.kind {
                Match::Exact => "exact",
                Match::Folded => "folded",
                Match::Elided => "elided",
                Match::Approximate => "approximate",
            },
            confidence: match anchor.confidence {
                Confidence::Certain => "certain",
                Confidence::Likely => "likely",
                Confidence::Guess => "guess",
            },
        }
    }
}
