//! A file's text with the starts of its pages, parts and rows, kept in order and outside memory.

use std::collections::VecDeque;
use std::path::Path;

use serde::{Deserialize, Serialize};

use semiont_catalog::{BoundingBox, Sequence};
use semiont_disk::error::Result;
use semiont_extract::{Event, Part, Row};
use semiont_store::checksum::{Checksum, Hasher};

#[derive(Debug, Serialize, Deserialize)]
pub enum Entry {
    Text(String),
    Page(u32),
    Part(Part),
    Row(u64),
}

/// What the edges between parts follow from.
#[derive(Debug, Clone, PartialEq)]
pub struct PartOutline {
    /// A UTF-16 offset into the text.
    pub start: u32,
    pub has_text: bool,
    pub layer: Option<u32>,
    pub containers: Vec<u32>,
}

pub struct Transcript {
    pub entries: Sequence<Entry>,
    pub outline: Vec<PartOutline>,
    /// Whether any part has a place on the map.
    pub has_places: bool,
    pub bytes: u64,
    units: u32,
    digest: Hasher,
    /// Marks come ahead of their text, each with its byte offset.
    parts_ahead: VecDeque<(u64, Part)>,
    rows_ahead: VecDeque<Row>,
}

impl Transcript {
    pub fn new(folder: &Path) -> Self {
        let (outline, digest, parts_ahead, rows_ahead) = Default::default();
        let entries = Sequence::new(folder);
        Self { entries, outline, has_places: false, bytes: 0, units: 0, digest, parts_ahead, rows_ahead }
    }

    /// It has no use for an event that is not about the text.
    pub fn add(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Text(text) => return self.write(&text),
            Event::Page(number) => return self.mark(&Entry::Page(number)),
            Event::Part(start, part) => self.parts_ahead.push_back((start, part)),
            Event::Rows(rows) => self.rows_ahead.extend(rows),
            _ => {}
        }
        self.mark_what_is_due()
    }

    /// It differs whenever the text or a mark does. Call it once.
    pub fn take_digest(&mut self) -> Checksum {
        std::mem::take(&mut self.digest).finish()
    }

    /// Frees the room that it takes. Only its size is still known.
    pub fn discard(&mut self) {
        *self = Self { bytes: self.bytes, ..Self::new(self.entries.folder()) };
    }

    pub fn text(&self) -> Result<String> {
        let mut all = String::with_capacity(self.bytes as usize);
        for entry in self.entries.read()? {
            if let Entry::Text(text) = entry? {
                all.push_str(&text);
            }
        }
        Ok(all)
    }

    fn write(&mut self, mut rest: &str) -> Result<()> {
        while !rest.is_empty() {
            let marks = [self.parts_ahead.front().map(|it| it.0), self.rows_ahead.front().map(|it| it.start)];
            let ahead = marks.into_iter().flatten().min().map_or(u64::MAX, |start| start - self.bytes);
            let text;
            (text, rest) = rest.split_at(rest.ceil_char_boundary(ahead.min(rest.len() as u64) as usize));
            self.digest.update(text.as_bytes());
            self.bytes += text.len() as u64;
            self.units += super::utf16_length(text);
            if let Some(part) = self.outline.last_mut() {
                part.has_text |= !text.trim_start().is_empty();
            }
            self.entries.push(&Entry::Text(text.to_owned()))?;
            self.mark_what_is_due()?;
        }
        Ok(())
    }

    fn mark_what_is_due(&mut self) -> Result<()> {
        let reached = self.bytes;
        while let Some((_, part)) = self.parts_ahead.pop_front_if(|(start, _)| *start <= reached) {
            let (layer, containers) = (part.layer, part.containers.clone());
            self.outline.push(PartOutline { start: self.units, has_text: false, layer, containers });
            self.has_places |= part.bbox.and_then(|bbox| BoundingBox(bbox).on_earth()).is_some();
            self.mark(&Entry::Part(part))?;
        }
        while let Some(row) = self.rows_ahead.pop_front_if(|row| row.start <= reached) {
            self.mark(&Entry::Row(row.number))?;
        }
        Ok(())
    }

    /// No text holds the NUL that sets a mark apart in the digest.
    fn mark(&mut self, entry: &Entry) -> Result<()> {
        self.digest.update(b"\0");
        self.digest.update(&serde_json::to_vec(entry).unwrap_or_default());
        self.entries.push(entry)
    }
}
