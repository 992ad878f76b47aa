//! Pictures, maps in TIFF, sound and video.

mod damage;
mod drawings;
mod maps;
mod pictures;
mod sound;
mod tiff_writer;
mod video;

use semiont_extract::Extraction;
use serde_json::Value;

use crate::support::read;

/// Joins byte strings of any kind.
macro_rules! bytes {
    ($($piece:expr),* $(,)?) => { [$(AsRef::<[u8]>::as_ref(&$piece)),*].concat() };
}
pub(crate) use bytes;

fn be(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

fn le(number: usize) -> [u8; 4] {
    (number as u32).to_le_bytes()
}

fn boxed(name: &[u8; 4], body: impl AsRef<[u8]>) -> Vec<u8> {
    bytes![be(body.as_ref().len() + 8), name, body]
}

fn riff_chunk(name: &[u8; 4], body: impl AsRef<[u8]>) -> Vec<u8> {
    let length = body.as_ref().len();
    bytes![name, le(length), body, vec![0; length % 2]]
}

/// Reads a file that must give no warning, and at least this metadata. `null` is a key that must be missing.
#[track_caller]
fn check(media_type: &str, file: impl AsRef<[u8]>, expected: Value) -> Extraction {
    let extraction = read(media_type, file);
    assert_eq!(extraction.warnings, []);
    assert_metadata(&extraction, expected);
    extraction
}

#[track_caller]
fn assert_metadata(extraction: &Extraction, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(extraction.metadata.get(key).unwrap_or(&Value::Null), value, "{key} in {extraction:?}");
    }
}

fn spans(extraction: &Extraction) -> Vec<[f64; 2]> {
    extraction.parts.iter().filter_map(|(_, part)| part.seconds).collect()
}
