//! Workbooks of Excel 2007 and later. Only the shared strings are held in memory.

use super::number_format::NumberFormats;
use super::{Cells, Tables, iso_date};
use crate::markup::office;
use crate::markup::package::Package;
use crate::markup::xml::{Element, Node, Step};
use crate::warning::{Cause, Outcome, Warning};

#[derive(Default)]
struct Workbook {
    formats: NumberFormats,
    strings: String,
    string_ends: Vec<usize>,
}

pub fn read(package: &mut Package, tables: &mut Tables) -> Outcome {
    let main = office::begin(package, "xl/workbook.xml", tables.output)?;
    if main.ends_with(".bin") {
        return Err(Warning::new(Cause::Unsupported, "No text is read from a binary workbook (XLSB)."));
    }
    let (mut workbook, mut sheets) = (Workbook::default(), Vec::new());
    package.walk(&main, &mut |node| {
        match node {
            Node::Start("workbookPr", it) => {
                workbook.formats.counts_from_1904 |=
                    matches!(it.get("date1904").as_deref(), Some("1" | "true"));
            }
            Node::Start("sheet", it) => {
                sheets.push((it.get("name").unwrap_or_default(), it.get_prefixed("id")))
            }
            _ => {}
        }
        Ok(Step::Enter)
    })?;
    let links = office::links(package, &main)?;
    let linked = |kind: &str, usual: &'static str| {
        links.iter().find(|it| it.kind == kind).map_or(usual, |it| &it.part)
    };
    let (styles, strings) =
        (linked("styles", "xl/styles.xml"), linked("sharedStrings", "xl/sharedStrings.xml"));
    if package.has(styles) {
        tables.carry_on(workbook.read_styles(package, styles))?;
    }
    if package.has(strings) {
        tables.carry_on(workbook.read_strings(package, strings))?;
    }
    for (name, id) in sheets {
        tables.sheet(&unescape(&name))?;
        let outcome = match links.iter().find(|link| Some(&link.id) == id.as_ref()) {
            Some(link) => workbook.read_sheet(package, &link.part, tables),
            // A module of macros is listed as a sheet without a part.
            None if id.as_deref() == Some("") => Ok(()),
            None => Err(Warning::damaged(format!("it lacks the sheet {name}"))),
        };
        tables.carry_on(outcome)?;
    }
    Ok(())
}

fn number_in<T: std::str::FromStr>(element: &Element, name: &str) -> Option<T> {
    element.get(name)?.parse().ok()
}

impl Workbook {
    fn read_styles(&mut self, package: &mut Package, part: &str) -> Outcome {
        package.walk(part, &mut |node| {
            match node {
                Node::Start("cellStyleXfs" | "dxfs" | "extLst", _) => return Ok(Step::Skip),
                Node::Start("xf", it) => self.formats.of_styles.push(number_in(&it, "numFmtId").unwrap_or(0)),
                Node::Start("numFmt", it) => {
                    if let (Some(id), Some(code)) = (number_in(&it, "numFmtId"), it.get("formatCode")) {
                        self.formats.define(id, &code);
                    }
                }
                _ => {}
            }
            Ok(Step::Enter)
        })
    }

    fn read_strings(&mut self, package: &mut Package, part: &str) -> Outcome {
        let mut is_in_text = false;
        package.walk(part, &mut |node| {
            match node {
                // How Japanese text is pronounced.
                Node::Start("rPh", _) => return Ok(Step::Skip),
                Node::Start("t", _) => is_in_text = true,
                Node::End("t") => is_in_text = false,
                Node::Text(text) if is_in_text => self.strings.push_str(text),
                Node::End("si") => self.string_ends.push(self.strings.len()),
                _ => {}
            }
            Ok(Step::Enter)
        })
    }

    fn string(&self, index: &str) -> Option<&str> {
        let index: usize = index.trim().parse().ok()?;
        let end = *self.string_ends.get(index)?;
        Some(&self.strings[index.checked_sub(1).map_or(0, |before| self.string_ends[before])..end])
    }

    fn read_sheet(&self, package: &mut Package, part: &str, tables: &mut Tables) -> Outcome {
        let (mut cells, mut value) = (Cells::default(), String::new());
        let (mut row, mut column, mut next_column) = (0_u32, 0, 0);
        let (mut kind, mut style) = (None, 0);
        let (mut is_in_value, mut lacks_strings) = (false, false);
        package.walk(part, &mut |node| {
            match node {
                Node::Start("rPh" | "extLst", _) => return Ok(Step::Skip),
                Node::Start("row", it) => {
                    (row, next_column) = (number_in(&it, "r").unwrap_or(row.saturating_add(1)), 0);
                    cells.clear();
                }
                Node::End("row") => tables.row(row.into(), &cells)?,
                Node::Start("c", it) => {
                    column = it.get("r").and_then(|name| column_of(&name)).unwrap_or(next_column);
                    next_column = column.saturating_add(1);
                    (kind, style) = (it.get("t"), number_in(&it, "s").unwrap_or(0));
                    value.clear();
                }
                // Some writers give a text in both forms.
                Node::Start("is", _) => value.clear(),
                Node::Start("v", _) if !value.is_empty() => return Ok(Step::Skip),
                Node::Start("v" | "t", _) => is_in_value = true,
                Node::End("v" | "t") => is_in_value = false,
                Node::Text(text) if is_in_value => value.push_str(text),
                Node::End("c") if !value.is_empty() => match (kind.as_deref(), value.trim()) {
                    (Some("s"), index) => match self.string(index) {
                        Some(text) => cells.push(column, &unescape(text)),
                        None => lacks_strings = true,
                    },
                    (Some("b"), flag) => {
                        cells.push(column, if matches!(flag, "0" | "false") { "false" } else { "true" })
                    }
                    (Some("d"), date) => cells.push(column, &iso_date(date)),
                    (None | Some("n"), figures) => cells.push(column, &self.number(style, figures)),
                    (_, text) => cells.push(column, &unescape(text)),
                },
                _ => {}
            }
            Ok(Step::Enter)
        })?;
        if lacks_strings {
            Err(Warning::damaged(format!("{part} names texts that it lacks")))
        } else {
            Ok(())
        }
    }

    fn number(&self, style: usize, figures: &str) -> String {
        // Programs write codes that are too long for a float.
        let is_code = figures.len() > 15 && figures.bytes().all(|it| it.is_ascii_digit());
        let value = figures.parse().ok().filter(|_| !is_code);
        value.map_or_else(|| figures.into(), |value| self.formats.show(style, value))
    }
}

/// From a name such as `AB12`.
fn column_of(cell: &str) -> Option<u32> {
    let letters = cell.bytes().take_while(u8::is_ascii_alphabetic).take(4);
    letters.fold(0, |sum, letter| sum * 26 + u32::from(letter & 0x1f)).checked_sub(1)
}

/// What XML cannot hold is written as `_x000D_`.
fn unescape(mut rest: &str) -> std::borrow::Cow<'_, str> {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once("_x") {
        let code = after.split_at_checked(4).filter(|it| it.1.starts_with('_'));
        let letter = code.and_then(|it| char::from_u32(u32::from_str_radix(it.0, 16).ok()?));
        text.push_str(before);
        match letter {
            Some(letter) => text.push(letter),
            None => text.push_str("_x"),
        }
        rest = &after[if letter.is_some() { 5 } else { 0 }..];
    }
    if text.is_empty() { rest.into() } else { (text + rest).into() }
}
