//! A column of one batch, and the text of its values.

use std::collections::HashMap;
use std::ops::Range;

use super::batch::garbled;
use super::schema::{Field, Layout, Meaning};
use crate::tables::{nested, values};
use crate::warning::Outcome;

/// A dictionary may come in pieces, each with the index of its first value.
pub type Dictionaries<'f> = HashMap<u64, Vec<(usize, Array<'f>)>>;

pub struct Array<'f> {
    pub field: &'f Field,
    pub length: usize,
    /// Empty when no value is null.
    pub validity: Vec<u8>,
    pub buffers: Vec<Vec<u8>>,
    pub children: Vec<Array<'f>>,
}

/// Of up to eight bytes, with the low one first.
pub fn unsigned(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn signed(bytes: &[u8]) -> i64 {
    let unused = 64 - 8 * bytes.len();
    (unsigned(bytes) << unused) as i64 >> unused
}

fn bit(bits: &[u8], index: usize) -> Outcome<bool> {
    Ok(bits.get(index / 8).ok_or_else(garbled)? >> (index % 8) & 1 == 1)
}

fn span(start: usize, length: usize) -> Range<usize> {
    start..start.saturating_add(length)
}

impl Array<'_> {
    /// Writes nothing for a null.
    pub fn write(&self, index: usize, dictionaries: &Dictionaries, text: &mut String) -> Outcome {
        if index >= self.length {
            return Err(garbled());
        }
        if !self.validity.is_empty() && !bit(&self.validity, index)? {
            return Ok(());
        }
        let between =
            |width: usize| Outcome::Ok(self.number(0, index, width)?..self.number(0, index + 1, width)?);
        match &self.field.layout {
            Layout::Null => {}
            Layout::Boolean => text.push_str(if bit(&self.buffers[0], index)? { "true" } else { "false" }),
            Layout::Fixed(width, meaning) => text.push_str(&show(self.item(0, index, *width)?, *meaning)),
            Layout::Bytes { width, is_text } => write_bytes(self.slice(1, between(*width)?)?, *is_text, text),
            Layout::Views { is_text } => write_bytes(self.viewed(index)?, *is_text, text),
            Layout::List(width) => self.write_items(between(*width)?, dictionaries, text)?,
            Layout::Map => self.write_items(between(4)?, dictionaries, text)?,
            Layout::ListView(width) => {
                let items = span(self.number(0, index, *width)?, self.number(1, index, *width)?);
                self.write_items(items, dictionaries, text)?;
            }
            Layout::FixedList(count) => {
                self.write_items(span(index.saturating_mul(*count), *count), dictionaries, text)?
            }
            Layout::Record => {
                let start = text.len();
                for child in &self.children {
                    nested::item(text, start, Some(&child.field.name), |text| {
                        child.write(index, dictionaries, text)
                    })?;
                }
                nested::enclose(text, start, ['{', '}']);
            }
            Layout::Union { is_dense, ids } => {
                let id = self.item(0, index, 1)?[0];
                let child = self.children.get(ids.iter().position(|&it| it == id).unwrap_or(id.into()));
                let index = if *is_dense { self.number(1, index, 4)? } else { index };
                child.ok_or_else(garbled)?.write(index, dictionaries, text)?;
            }
            Layout::Runs => self.children[1].write(self.children[0].run_at(index)?, dictionaries, text)?,
            Layout::Dictionary { id, width } => {
                let (index, pieces) =
                    (self.number(0, index, *width)?, dictionaries.get(id).ok_or_else(garbled)?);
                let (first, piece) =
                    pieces[..pieces.partition_point(|it| it.0 <= index)].last().ok_or_else(garbled)?;
                piece.write(index - first, dictionaries, text)?;
            }
        }
        Ok(())
    }

    fn write_items(&self, items: Range<usize>, dictionaries: &Dictionaries, text: &mut String) -> Outcome {
        let (start, child) = (text.len(), &self.children[0]);
        let is_map = matches!(self.field.layout, Layout::Map);
        for index in items {
            nested::item(text, start, None, |text| match child.children.as_slice() {
                [key, value] if is_map => {
                    key.write(index, dictionaries, text)?;
                    text.push_str(": ");
                    value.write(index, dictionaries, text)
                }
                _ => child.write(index, dictionaries, text),
            })?;
        }
        nested::enclose(text, start, if is_map { ['{', '}'] } else { ['[', ']'] });
        Ok(())
    }

    fn slice(&self, buffer: usize, range: Range<usize>) -> Outcome<&[u8]> {
        self.buffers.get(buffer).and_then(|bytes| bytes.get(range)).ok_or_else(garbled)
    }

    fn item(&self, buffer: usize, index: usize, width: usize) -> Outcome<&[u8]> {
        self.slice(buffer, span(index.saturating_mul(width), width))
    }

    fn number(&self, buffer: usize, index: usize, width: usize) -> Outcome<usize> {
        Ok(unsigned(self.item(buffer, index, width)?) as usize)
    }

    /// A view holds a short text itself, and points to a longer one.
    fn viewed(&self, index: usize) -> Outcome<&[u8]> {
        let view = self.item(0, index, 16)?;
        let [length, buffer, offset] = [0, 8, 12].map(|at| unsigned(&view[at..at + 4]) as usize);
        if length <= 12 {
            Ok(&view[4..4 + length])
        } else {
            self.slice(buffer.saturating_add(1), span(offset, length))
        }
    }

    /// Among the ends of runs, the first that lies beyond a row.
    fn run_at(&self, row: usize) -> Outcome<usize> {
        let Layout::Fixed(width, _) = self.field.layout else { return Err(garbled()) };
        let (mut low, mut high) = (0, self.length);
        while low < high {
            let middle = low.midpoint(high);
            if self.number(0, middle, width)? <= row { low = middle + 1 } else { high = middle }
        }
        Ok(low)
    }
}

fn write_bytes(bytes: &[u8], is_text: bool, text: &mut String) {
    text.push_str(&if is_text { String::from_utf8_lossy(bytes) } else { values::binary(bytes).into() });
}

fn show(bytes: &[u8], meaning: Meaning) -> String {
    match (meaning, bytes.len()) {
        (Meaning::Signed, _) => signed(bytes).to_string(),
        (Meaning::Unsigned, _) => unsigned(bytes).to_string(),
        (Meaning::Float, 2) => values::half_float(unsigned(bytes) as u16),
        (Meaning::Float, 4) => values::float(f32::from_bits(unsigned(bytes) as u32)),
        (Meaning::Float, _) => values::float(f64::from_bits(unsigned(bytes))),
        (Meaning::Decimal(scale), _) => {
            values::decimal(&bytes.iter().rev().copied().collect::<Vec<_>>(), scale)
        }
        (Meaning::Moment(unit, is_utc), _) => values::moment(i128::from(signed(bytes)) * unit, is_utc),
        (Meaning::Clock(unit), _) => values::clock(i128::from(signed(bytes)) * unit),
        (Meaning::Interval, 4) => values::interval(signed(bytes), 0, 0),
        (Meaning::Interval, 8) => {
            values::interval(0, signed(&bytes[..4]), i128::from(signed(&bytes[4..])) * 1_000_000)
        }
        (Meaning::Interval, _) => {
            values::interval(signed(&bytes[..4]), signed(&bytes[4..8]), signed(&bytes[8..]).into())
        }
        (Meaning::Bytes, _) => values::binary(bytes),
        (Meaning::Uuid, _) => values::uuid(bytes),
    }
}
