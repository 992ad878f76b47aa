//! Cuts text into chunks of whole sentences.

mod chunker;
mod sentences;

pub use chunker::Chunker;

/// Turns byte offsets that never go back into UTF-16 offsets.
pub struct Utf16Cursor<'a> {
    text: &'a str,
    bytes: usize,
    units: u32,
}

impl<'a> Utf16Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, bytes: 0, units: 0 }
    }

    pub fn advance_to(&mut self, offset: usize) -> u32 {
        self.units += self.text[self.bytes..offset].encode_utf16().count() as u32;
        self.bytes = offset;
        self.units
    }
}
