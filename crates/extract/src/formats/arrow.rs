//! Arrow's streams and files, which Feather 2 is too. A file is a stream between a signature and an index.

use std::io::{Read, Seek, SeekFrom};

use super::Format;
use crate::category::Category;
use crate::output::Output;
use crate::source::Source;
use crate::tables::arrow::array::{Dictionaries, unsigned};
use crate::tables::arrow::batch::{Batch, garbled};
use crate::tables::arrow::flatbuffer::Table;
use crate::tables::arrow::schema::{self, Field};
use crate::tables::{self, Cells, Tables};
use crate::warning::{Cause, Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Structured,
    media_types: &[
        "application/vnd.apache.arrow",
        "application/vnd.apache.arrow.file",
        "application/vnd.apache.arrow.stream",
    ],
    read: |source: &mut Source, output: &mut Output| tables::write(output, |tables| read(source, tables)),
};

const SIGNATURE: &[u8] = b"ARROW1";
const SCHEMA: u8 = 1;
const DICTIONARY: u8 = 2;
const ROWS: u8 = 3;
const VERSION_5: i16 = 4;
/// Nulls and runs take no bytes, so only this bounds a batch that has nothing else.
const MAX_ROWS_WITHOUT_BYTES: u64 = 1 << 24;

fn read(source: &mut Source, tables: &mut Tables) -> Outcome {
    let start = take(source, 8)?;
    if start.starts_with(b"FEA1") {
        return Err(Warning::new(Cause::Unsupported, "No text is read from version 1 of Feather."));
    }
    if !start.starts_with(SIGNATURE) {
        source.rewind()?;
        return read_stream(source, tables);
    }
    let Some(index) = index_of(source)? else {
        // More zeros may follow the signature.
        source.seek(SeekFrom::Start(8))?;
        while take(source, 8)? == [0; 8] {}
        source.seek(SeekFrom::Current(-8))?;
        return read_stream(source, tables).and(Err(cut()));
    };
    let index = Table::root(&index).ok_or_else(garbled)?;
    let fields = declare(index.table(1), source, tables)?;
    let mut reader = Reader { fields: &fields, dictionaries: Dictionaries::new(), rows: 0 };
    for block in index.items(2, 24).chain(index.items(3, 24)) {
        source.seek(SeekFrom::Start(unsigned(&block[..8])))?;
        reader.read(&next_message(source)?.ok_or_else(garbled)?, source, tables)?;
    }
    Ok(())
}

fn read_stream(source: &mut Source, tables: &mut Tables) -> Outcome {
    let first = next_message(source)?.unwrap_or_default();
    let schema = Table::root(&first).filter(|it| it.byte(1) == Some(SCHEMA)).and_then(|it| it.table(2));
    let fields = declare(schema, source, tables)?;
    let mut reader = Reader { fields: &fields, dictionaries: Dictionaries::new(), rows: 0 };
    while let Some(message) = next_message(source)? {
        reader.read(&message, source, tables)?;
    }
    Ok(())
}

fn cut() -> Warning {
    Warning::damaged("it is cut short")
}

fn take(source: &mut Source, count: u64) -> Outcome<Vec<u8>> {
    if count > source.size.saturating_sub(source.stream_position()?) {
        return Err(cut());
    }
    if count > source.limits.input_bytes {
        return Err(Warning::too_large("A batch of rows", source.limits.input_bytes));
    }
    let mut bytes = vec![0; count as usize];
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// A file ends with its index, the index's length, and the signature.
fn index_of(source: &mut Source) -> Outcome<Option<Vec<u8>>> {
    let end = source.seek(SeekFrom::Start(source.size.saturating_sub(10)))?;
    let tail = take(source, 10)?;
    let length = unsigned(&tail[..4]);
    let Some(start) = end.checked_sub(length).filter(|_| tail.ends_with(SIGNATURE)) else { return Ok(None) };
    source.seek(SeekFrom::Start(start))?;
    take(source, length).map(Some)
}

/// Its body is left to be read.
fn next_message(source: &mut Source) -> Outcome<Option<Vec<u8>>> {
    if source.stream_position()? == source.size {
        return Ok(None);
    }
    let mut length = take(source, 4)?;
    // Old writers leave this mark out.
    if length == [0xff; 4] {
        length = take(source, 4)?;
    }
    Ok(Some(take(source, unsigned(&length))?).filter(|message| !message.is_empty()))
}

fn declare(schema: Option<Table>, source: &Source, tables: &mut Tables) -> Outcome<Vec<Field>> {
    if schema.is_some_and(|schema| schema.short(0) == Some(1)) {
        return Err(Warning::new(
            Cause::Unsupported,
            "No text is read from Arrow with its high bytes first.",
        ));
    }
    let mut budget = usize::try_from(source.size).unwrap_or(usize::MAX);
    let fields = schema.and_then(|schema| schema::fields(schema, 1, 0, &mut budget));
    let fields = fields.ok_or_else(|| Warning::damaged("its schema cannot be read"))?;
    tables.declare(fields.iter().map(|field| (&*field.name, field.kind())));
    Ok(fields)
}

struct Reader<'f> {
    fields: &'f [Field],
    dictionaries: Dictionaries<'f>,
    rows: u64,
}

impl Reader<'_> {
    fn read(&mut self, message: &[u8], source: &mut Source, tables: &mut Tables) -> Outcome {
        let message = Table::root(message).ok_or_else(garbled)?;
        let header = message.table(2).ok_or_else(garbled)?;
        let body = take(source, message.long(3).unwrap_or(0))?;
        let has_old_unions = message.short(0) < Some(VERSION_5);
        let batch = |header| Batch::new(header, &body, has_old_unions, source.limits.expanded_bytes);
        match message.byte(1) {
            Some(DICTIONARY) => self.add_dictionary(header, batch(header.table(1).ok_or_else(garbled)?)),
            Some(ROWS) => self.write_rows(header.long(0).unwrap_or(0), batch(header), tables),
            _ => Err(garbled()),
        }
    }

    fn add_dictionary(&mut self, header: Table, mut batch: Batch) -> Outcome {
        let id = header.long(0).unwrap_or(0);
        let field = self.fields.iter().find_map(|field| field.of_dictionary(id)).ok_or_else(garbled)?;
        // It would hold itself.
        if field.of_dictionary(id).is_some() {
            return Err(garbled());
        }
        let pieces = self.dictionaries.entry(id).or_default();
        let is_addition = header.byte(2).is_some_and(|it| it != 0);
        if !is_addition {
            pieces.clear();
        }
        let first = pieces.last().map_or(0, |(first, piece)| first.saturating_add(piece.length));
        pieces.push((first, batch.array(field)?));
        Ok(())
    }

    fn write_rows(&mut self, count: u64, mut batch: Batch, tables: &mut Tables) -> Outcome {
        let arrays = self.fields.iter().map(|field| batch.array(field)).collect::<Outcome<Vec<_>>>()?;
        if count > MAX_ROWS_WITHOUT_BYTES.max(batch.unpacked.saturating_mul(8)) {
            return Err(garbled());
        }
        let (mut cells, mut text) = (Cells::default(), String::new());
        for row in 0..count as usize {
            cells.clear();
            for (column, array) in (0..).zip(&arrays) {
                text.clear();
                array.write(row, &self.dictionaries, &mut text)?;
                cells.push(column, &text);
            }
            self.rows += 1;
            tables.row(self.rows, &cells)?;
        }
        Ok(())
    }
}
