//! The synchronous functions.

use napi::{Env, JsString};
use napi_derive::napi;

use semiont_bridge::call;
use semiont_detect as detect;
use semiont_store::checksum::Checksum;
use semiont_store::extensions;

/// The loader compares it with the package's.
#[napi]
pub fn version() -> &'static str {
    env!("CARGO_PKG_VERSION")
}

#[napi]
pub fn checksum_of_bytes<'env>(env: &'env Env, content: &[u8]) -> napi::Result<JsString<'env>> {
    env.create_string_latin1(Checksum::of(content).digits())
}

#[napi]
pub fn checksum_of_text<'env>(env: &'env Env, content: JsString<'_>) -> napi::Result<JsString<'env>> {
    checksum_of_bytes(env, &call::utf8_of(env, content)?)
}

#[napi]
pub fn stored_extension(media_type: String) -> &'static str {
    extensions::stored_extension(&media_type)
}

#[napi]
pub fn has_known_extension(media_type: String) -> bool {
    extensions::known_extension(&media_type).is_some()
}

#[napi]
pub fn suggest_extension(media_type: String) -> Option<String> {
    detect::suggest_extension(&media_type)
}

#[napi]
pub fn detect_media_type(
    env: &Env,
    filename: Option<String>,
    content: Option<&[u8]>,
) -> napi::Result<&'static str> {
    // A copy, since another thread could change shared memory under the parsers.
    let head = content.map(|bytes| bytes[..bytes.len().min(detect::HEAD)].to_vec());
    call::now(env, || Ok(detect::media_type(filename.as_deref(), head.as_deref())))
}
