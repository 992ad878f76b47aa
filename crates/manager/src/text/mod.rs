//! Cuts text into chunks of whole sentences or whole rows.

mod chunker;
mod cutter;
mod sentences;
mod transcript;

pub use chunker::Chunker;
pub use cutter::cut;
pub use transcript::{PartOutline, Transcript};

fn utf16_length(text: &str) -> u32 {
    if text.is_ascii() { text.len() as u32 } else { text.encode_utf16().count() as u32 }
}

/// Turns byte offsets that never go back into UTF-16 offsets.
struct Utf16Cursor<'a> {
    text: &'a str,
    bytes: usize,
    units: u32,
}

impl<'a> Utf16Cursor<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, bytes: 0, units: 0 }
    }

    fn advance_to(&mut self, offset: usize) -> u32 {
        self.units += utf16_length(&self.text[self.bytes..offset]);
        self.bytes = offset;
        self.units
    }
}
