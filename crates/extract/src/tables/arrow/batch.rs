//! Unpacks a batch of rows, and deals its buffers out to the columns.

use std::io::Read;
use std::slice::ChunksExact;

use super::array::{Array, unsigned};
use super::flatbuffer::Table;
use super::schema::{Field, Layout};
use crate::warning::{Outcome, Warning};

/// In place of a buffer's unpacked size.
const NOT_PACKED: u64 = u64::MAX;

pub struct Batch<'a> {
    body: &'a [u8],
    nodes: ChunksExact<'a, u8>,
    buffers: ChunksExact<'a, u8>,
    /// For each column of views, the count of its buffers of text.
    view_counts: ChunksExact<'a, u8>,
    codec: Option<u8>,
    has_old_unions: bool,
    limit: u64,
    pub unpacked: u64,
}

pub fn garbled() -> Warning {
    Warning::damaged("a batch of its rows cannot be read")
}

impl<'a> Batch<'a> {
    pub fn new(header: Table<'a>, body: &'a [u8], has_old_unions: bool, limit: u64) -> Self {
        let (nodes, buffers, view_counts) = (header.items(1, 16), header.items(2, 16), header.items(4, 8));
        let codec = header.table(3).map(|compression| compression.byte(0).unwrap_or(0));
        Self { body, nodes, buffers, view_counts, codec, has_old_unions, limit, unpacked: 0 }
    }

    pub fn array<'f>(&mut self, field: &'f Field) -> Outcome<Array<'f>> {
        let length = unsigned(&self.nodes.next().ok_or_else(garbled)?[..8]) as usize;
        let has_validity = match field.layout {
            Layout::Null | Layout::Runs => false,
            Layout::Union { .. } => self.has_old_unions,
            _ => true,
        };
        let validity = if has_validity { self.buffer()? } else { Vec::new() };
        let count = match field.layout {
            Layout::Null | Layout::Runs | Layout::Record | Layout::FixedList(_) => 0,
            Layout::Bytes { .. } | Layout::ListView(_) | Layout::Union { is_dense: true, .. } => 2,
            Layout::Views { .. } => unsigned(self.view_counts.next().ok_or_else(garbled)?).saturating_add(1),
            _ => 1,
        };
        let buffers = (0..count).map(|_| self.buffer()).collect::<Outcome<_>>()?;
        let own_children =
            field.children.iter().filter(|_| !matches!(field.layout, Layout::Dictionary { .. }));
        let children = own_children.map(|child| self.array(child)).collect::<Outcome<_>>()?;
        Ok(Array { field, length, validity, buffers, children })
    }

    fn buffer(&mut self) -> Outcome<Vec<u8>> {
        let (offset, length) = self.buffers.next().ok_or_else(garbled)?.split_at(8);
        let bytes =
            self.body.get(unsigned(offset) as usize..).and_then(|it| it.get(..unsigned(length) as usize));
        let bytes = bytes.ok_or_else(garbled)?;
        let (size, bytes) = match bytes.split_at_checked(8).filter(|_| self.codec.is_some()) {
            Some((size, packed)) => (unsigned(size), packed),
            None => (NOT_PACKED, bytes),
        };
        self.unpacked =
            self.unpacked.saturating_add(if size == NOT_PACKED { bytes.len() as u64 } else { size });
        if self.unpacked > self.limit {
            return Err(Warning::too_large("An unpacked batch of rows", self.limit));
        }
        let mut unpacked = Vec::new();
        match self.codec {
            _ if size == NOT_PACKED => return Ok(bytes.into()),
            Some(0) => lz4_flex::frame::FrameDecoder::new(bytes).take(size).read_to_end(&mut unpacked)?,
            _ => zstd::Decoder::with_buffer(bytes)?.take(size).read_to_end(&mut unpacked)?,
        };
        if unpacked.len() as u64 == size { Ok(unpacked) } else { Err(garbled()) }
    }
}
