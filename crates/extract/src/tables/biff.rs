//! Workbooks of Excel 5 to 2003. A sheet has at most 65,536 rows, so the file is loaded whole.

use std::borrow::Cow;
use std::collections::BTreeMap;

use encoding_rs::{Encoding, UTF_16LE, WINDOWS_1252};

use super::biff_records::{Record, encoding_of, records};
use super::compound::{self, Compound, u16_at, u32_at};
use super::number_format::NumberFormats;
use super::{Cells, Tables};
use crate::output::Output;
use crate::warning::{Cause, Outcome, Warning};

const FORMULA: u16 = 0x06;
const END: u16 = 0x0a;
const DATE_MODE: u16 = 0x22;
const PASSWORD: u16 = 0x2f;
const CODE_PAGE: u16 = 0x42;
const SHEET: u16 = 0x85;
const SHORT_NUMBERS: u16 = 0xbd;
const RICH_TEXT: u16 = 0xd6;
const STYLE: u16 = 0xe0;
const SHARED_STRINGS: u16 = 0xfc;
const SHARED_TEXT: u16 = 0xfd;
const NUMBER: u16 = 0x203;
const TEXT: u16 = 0x204;
const FLAG_OR_ERROR: u16 = 0x205;
const TEXT_OF_FORMULA: u16 = 0x207;
const SHORT_NUMBER: u16 = 0x27e;
const NUMBER_FORMAT: u16 = 0x41e;
const BEGIN: u16 = 0x809;
const EXCEL_97: u16 = 0x600;

#[derive(Default)]
struct Workbook {
    /// Before Excel 97, text was in a code page.
    encoding: Option<&'static Encoding>,
    formats: NumberFormats,
    strings: Vec<String>,
    /// The name of each, by where it starts.
    sheets: BTreeMap<usize, String>,
}

/// By row and column. Exporters write cells in any order.
type Grid<'a> = BTreeMap<(u16, u16), Cow<'a, str>>;

/// Some exporters write the records without a compound file around them.
pub fn has_signature(head: &[u8]) -> bool {
    head.starts_with(compound::SIGNATURE)
        || matches!(head, [9, 0, 4 | 6, 0, ..] | [9, 2 | 4 | 8, 4..=20, 0, ..])
}

pub fn read(file: &[u8], tables: &mut Tables) -> Outcome {
    if !file.starts_with(compound::SIGNATURE) {
        return read_stream(file, tables);
    }
    let compound = Compound::open(file)?;
    if compound.stream("EncryptionInfo").or_else(|| compound.stream("EncryptedPackage")).is_some() {
        return Err(Warning::encrypted());
    }
    if let Some(summary) = compound.stream("\u{5}SummaryInformation") {
        write_labels(&summary, tables.output);
    }
    let stream = compound.stream("Workbook").or_else(|| compound.stream("Book"));
    read_stream(&stream.ok_or_else(|| Warning::damaged("it holds no workbook"))?, tables)
}

fn read_stream(stream: &[u8], tables: &mut Tables) -> Outcome {
    if has_signature(stream) && u16_at(stream, 0) != Some(BEGIN) {
        return Err(Warning::new(Cause::Unsupported, "No text is read from a file of Excel 4 or earlier."));
    }
    let encoding = (u16_at(stream, 4) != Some(EXCEL_97)).then_some(WINDOWS_1252);
    let mut workbook = Workbook { encoding, ..Workbook::default() };
    let mut is_sound = true;
    for mut record in records(stream).take_while(|record| record.kind != END) {
        if record.kind == PASSWORD {
            return Err(Warning::encrypted());
        }
        is_sound &= workbook.note(&mut record).is_some();
    }
    if !is_sound {
        tables.output.warn(Warning::damaged("some of its texts or formats cannot be read"));
    }
    if workbook.sheets.is_empty() {
        return workbook.read_sheet(stream, "its sheet", tables);
    }
    let ends = workbook.sheets.keys().skip(1).copied().chain([stream.len()]);
    for ((&start, name), end) in workbook.sheets.iter().zip(ends) {
        tables.sheet(name)?;
        let sheet = stream.get(start..end.min(stream.len())).unwrap_or_default();
        let outcome = workbook.read_sheet(sheet, &format!("the sheet {name}"), tables);
        tables.carry_on(outcome)?;
    }
    Ok(())
}

impl Workbook {
    fn note(&mut self, record: &mut Record) -> Option<()> {
        match record.kind {
            DATE_MODE => self.formats.counts_from_1904 = record.u16()? == 1,
            CODE_PAGE if self.encoding.is_some() => {
                self.encoding =
                    Some(encoding_of(record.u16()?)).filter(|&it| it != UTF_16LE).or(self.encoding);
            }
            STYLE => self.formats.of_styles.push(record.u32()? >> 16),
            NUMBER_FORMAT => {
                let id = record.u16()?;
                let length =
                    if self.encoding.is_some() { record.bytes::<1>()?[0].into() } else { record.u16()? };
                self.formats.define(id.into(), &record.text(length.into(), self.encoding)?);
            }
            SHEET => {
                let (start, [_, kind, length]) = (record.u32()?, record.bytes()?);
                // The others are charts and macros.
                if kind == 0 {
                    self.sheets.insert(start as usize, record.text(length.into(), self.encoding)?);
                }
            }
            SHARED_STRINGS => {
                record.bytes::<8>()?;
                // The count that it states is often wrong.
                while let Some(length) = record.u16() {
                    self.strings.push(record.text(length.into(), None)?);
                }
            }
            _ => {}
        }
        Some(())
    }

    fn read_sheet(&self, stream: &[u8], name: &str, tables: &mut Tables) -> Outcome {
        let (mut grid, mut formula) = (Grid::new(), None);
        let (mut depth, mut is_sound, mut has_end) = (0, true, false);
        for mut record in records(stream) {
            match record.kind {
                BEGIN => depth += 1,
                END if depth > 1 => depth -= 1,
                END => {
                    has_end = depth == 1;
                    break;
                }
                // Deeper records are those of a chart.
                _ if depth == 1 => is_sound &= self.read_cell(&mut record, &mut grid, &mut formula).is_some(),
                _ => {}
            }
        }
        let (mut cells, mut all) = (Cells::default(), grid.iter().peekable());
        while let Some((&(row, column), text)) = all.next() {
            cells.push(column.into(), text);
            if all.peek().is_none_or(|(next, _)| next.0 != row) {
                tables.row(u64::from(row) + 1, &cells)?;
                cells.clear();
            }
        }
        if is_sound && has_end {
            Ok(())
        } else {
            Err(Warning::damaged(format!("{name} cannot be read in full")))
        }
    }

    /// `formula` is the place of a formula whose text is yet to come.
    fn read_cell<'a>(
        &'a self,
        record: &mut Record,
        grid: &mut Grid<'a>,
        formula: &mut Option<(u16, u16)>,
    ) -> Option<()> {
        let text =
            |record: &mut Record| record.u16().and_then(|length| record.text(length.into(), self.encoding));
        match record.kind {
            TEXT_OF_FORMULA => {
                grid.extend(formula.take().zip(Some(text(record)?.into())));
                return Some(());
            }
            TEXT | RICH_TEXT | SHARED_TEXT | NUMBER | SHORT_NUMBER | SHORT_NUMBERS | FLAG_OR_ERROR
            | FORMULA => {}
            _ => return Some(()),
        }
        let (row, mut column, mut style) = (record.u16()?, record.u16()?, record.u16()?);
        let number = |style: u16, value: f64| Cow::from(self.formats.show(style.into(), value));
        let value = match record.kind {
            TEXT | RICH_TEXT => text(record)?.into(),
            SHARED_TEXT => self.strings.get(record.u32()? as usize)?.into(),
            NUMBER => number(style, f64::from_le_bytes(record.bytes()?)),
            FLAG_OR_ERROR => {
                record.bytes().map(|[value, is_error]| flag_or_error(value, is_error != 0))?.into()
            }
            FORMULA => match record.bytes::<8>()? {
                [kind @ (1 | 2), _, value, .., 0xff, 0xff] => flag_or_error(value, kind == 2).into(),
                [.., 0xff, 0xff] => {
                    *formula = Some((row, column));
                    "".into()
                }
                bytes => number(style, f64::from_le_bytes(bytes)),
            },
            _ => loop {
                let value = number(style, short_number(record.u32()?));
                if record.remaining() < 6 {
                    break value;
                }
                grid.insert((row, column), value);
                (column, style) = (column.checked_add(1)?, record.u16()?);
            },
        };
        grid.insert((row, column), value);
        Some(())
    }
}

/// Its two low bits say whether it is in hundredths, and whether it is whole or the top of a float.
fn short_number(bits: u32) -> f64 {
    let value =
        if bits & 2 == 0 { f64::from_bits(u64::from(bits & !3) << 32) } else { f64::from(bits as i32 >> 2) };
    if bits & 1 == 0 { value } else { value / 100.0 }
}

fn flag_or_error(value: u8, is_error: bool) -> &'static str {
    match (is_error, value) {
        (false, 0) => "false",
        (false, _) => "true",
        (_, 0x00) => "#NULL!",
        (_, 0x07) => "#DIV/0!",
        (_, 0x0f) => "#VALUE!",
        (_, 0x17) => "#REF!",
        (_, 0x1d) => "#NAME?",
        (_, 0x24) => "#NUM!",
        _ => "#N/A",
    }
}

/// The summary is a list of numbered properties, each with a type and a value.
fn write_labels(summary: &[u8], output: &mut Output) {
    const ENCODING: usize = 1;
    const WIDE_TEXT: u16 = 31;
    let property = |id: usize| {
        let section = summary.get(u32_at(summary, 44)?..)?;
        let entry =
            section.get(8..)?.chunks(8).take(u32_at(section, 4)?).find(|it| u32_at(it, 0) == Some(id))?;
        section.get(u32_at(entry, 4)?..)
    };
    let encoding = encoding_of(property(ENCODING).and_then(|it| u16_at(it, 4)).unwrap_or(0));
    let text = |id: usize| {
        let value = property(id)?;
        let (encoding, width) = if u16_at(value, 0)? == WIDE_TEXT { (UTF_16LE, 2) } else { (encoding, 1) };
        let bytes = value.get(8..)?.get(..u32_at(value, 4)?.checked_mul(width)?)?;
        Some(encoding.decode_without_bom_handling(bytes).0)
    };
    output.label("title", &text(2).unwrap_or_default());
    output.label("author", &text(4).unwrap_or_default());
}
