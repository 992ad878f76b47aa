//! The directories of tags in a TIFF or BigTIFF file, and so in EXIF.

use crate::media::bytes::{Bytes, cut_short};
use crate::media::description::lacks;
use crate::media::window::Window;
use crate::warning::Outcome;

const MAX_ENTRIES: u64 = 1000;
const MAX_NUMBERS: usize = 4096;

#[derive(Clone, Copy)]
pub struct Layout {
    pub is_little_endian: bool,
    /// The bytes of an offset.
    width: usize,
}

struct Entry {
    tag: u16,
    kind: u64,
    count: u64,
    /// Where its value is.
    at: u64,
}

pub struct Directory {
    pub layout: Layout,
    pub at: u64,
    entries: Vec<Entry>,
    /// Where the next directory is, or 0.
    pub next: u64,
}

impl Layout {
    fn number(self, bytes: &[u8], at: usize, width: usize) -> Outcome<u64> {
        if self.is_little_endian { bytes.little(at, width) } else { bytes.big(at, width) }
    }

    pub fn directory(self, file: &mut Window, at: u64) -> Outcome<Directory> {
        let (count_bytes, entry_bytes) = if self.width == 4 { (2, 12) } else { (8, 20) };
        let count = self.number(file.read(at, 8)?, 0, count_bytes)?.min(MAX_ENTRIES) as usize;
        let start = at + count_bytes as u64;
        let table = file.read(start, (count * entry_bytes + self.width) as u64)?;
        let mut entries = Vec::new();
        for (index, entry) in table.part(0, count * entry_bytes)?.chunks(entry_bytes).enumerate() {
            let (kind, count) = (self.number(entry, 2, 2)?, self.number(entry, 4, self.width)?);
            let at = if count.saturating_mul(bytes_of(kind) as u64) <= self.width as u64 {
                start + (index * entry_bytes + 4 + self.width) as u64
            } else {
                self.number(entry, 4 + self.width, self.width)?
            };
            entries.push(Entry { tag: self.number(entry, 0, 2)? as u16, kind, count, at });
        }
        let next = self.number(table, count * entry_bytes, self.width).unwrap_or(0);
        Ok(Directory { layout: self, at, entries, next })
    }

    /// A fraction over zero is NaN.
    fn value(self, kind: u64, bytes: &[u8]) -> Outcome<f64> {
        let whole = self.number(bytes, 0, bytes.len())?;
        let half = |at| self.number(bytes, at, 4);
        Ok(match kind {
            5 | 10 if half(4)? == 0 => f64::NAN,
            5 => half(0)? as f64 / half(4)? as f64,
            10 => f64::from(half(0)? as i32) / f64::from(half(4)? as i32),
            11 => f32::from_bits(whole as u32).into(),
            12 => f64::from_bits(whole),
            _ => whole as f64,
        })
    }
}

fn bytes_of(kind: u64) -> usize {
    match kind {
        3 | 8 => 2,
        4 | 9 | 11 | 13 => 4,
        5 | 10 | 12 | 16..=18 => 8,
        _ => 1,
    }
}

impl Directory {
    pub fn first(file: &mut Window) -> Outcome<Self> {
        let head = file.read(0, 16)?;
        let (is_little_endian, width) = match &head.code(0)? {
            b"II*\0" => (true, 4),
            b"MM\0*" => (false, 4),
            b"II+\0" => (true, 8),
            b"MM\0+" => (false, 8),
            _ => return Err(lacks("TIFF header")),
        };
        let layout = Layout { is_little_endian, width };
        let at = layout.number(head, width, width)?;
        layout.directory(file, at)
    }

    fn entry(&self, tag: u16) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.tag == tag && entry.count > 0)
    }

    pub fn has(&self, tag: u16) -> bool {
        self.entry(tag).is_some()
    }

    /// Empty if the tag is missing.
    pub fn bytes<'a>(&self, file: &'a mut Window, tag: u16) -> Outcome<&'a [u8]> {
        let Some(entry) = self.entry(tag) else { return Ok(&[]) };
        let length = entry.count.saturating_mul(bytes_of(entry.kind) as u64);
        file.reach(entry.at.checked_add(length).ok_or_else(cut_short)?)?;
        file.read(entry.at, length)
    }

    pub fn numbers(&self, file: &mut Window, tag: u16) -> Outcome<Vec<f64>> {
        let kind = self.entry(tag).map_or(0, |entry| entry.kind);
        let values = self.bytes(file, tag)?.chunks_exact(bytes_of(kind)).take(MAX_NUMBERS);
        values.map(|bytes| self.layout.value(kind, bytes)).collect()
    }

    /// The last, if the tag has several.
    pub fn number(&self, file: &mut Window, tag: u16) -> Option<u64> {
        let entry = self.entry(tag)?;
        let width = bytes_of(entry.kind);
        let at = entry.at.saturating_add((entry.count - 1).saturating_mul(width as u64));
        self.layout.number(file.read(at, 8).ok()?, 0, width).ok()
    }

    /// The directory to which a tag points.
    pub fn child(&self, file: &mut Window, tag: u16) -> Outcome<Option<Self>> {
        self.number(file, tag).filter(|&at| at > 0).map(|at| self.layout.directory(file, at)).transpose()
    }
}
