//! What web applications export under Excel's name: tables in HTML, and the XML of Excel 2003.

use std::collections::HashMap;

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use super::{Cells, MAX_COLUMNS, Tables, iso_date, number};
use crate::markup::xml::{self, Element, Node, Step};
use crate::warning::Outcome;

pub fn read_xml(text: &str, tables: &mut Tables) -> Outcome {
    let (mut cells, mut value) = (Cells::default(), String::new());
    let (mut row, mut column, mut merged) = (0_u32, 0_u32, 0);
    let mut kind = None;
    let count = |element: &Element, name: &str| element.get(name)?.parse::<u32>().ok();
    let [title, author] =
        xml::texts_of(text.split("<Worksheet").next().unwrap_or(text).as_bytes(), ["Title", "Author"]);
    tables.output.label("title", &title);
    tables.output.label("author", &author);
    xml::walk(text.as_bytes(), "its XML", &mut |node| {
        match node {
            Node::Start("Comment", _) => return Ok(Step::Skip),
            Node::Start("Worksheet", it) => {
                row = 0;
                tables.sheet(&it.get("Name").unwrap_or_default())?;
            }
            Node::Start("Row", it) => {
                (row, column) = (count(&it, "Index").unwrap_or(row.saturating_add(1)), 0);
                cells.clear();
            }
            Node::End("Row") => tables.row(row.into(), &cells)?,
            Node::Start("Cell", it) => {
                column = count(&it, "Index").map_or(column, |index| index.saturating_sub(1));
                merged = count(&it, "MergeAcross").unwrap_or(0);
            }
            Node::End("Cell") => column = column.saturating_add(merged).saturating_add(1),
            Node::Start("Data", it) => {
                (kind, value) = (it.get("Type").or(Some(String::new())), String::new())
            }
            Node::Text(text) if kind.is_some() => value.push_str(text),
            Node::End("Data") => match (kind.take().as_deref(), value.parse::<f64>()) {
                (Some("DateTime"), _) => {
                    cells.push(column, iso_date(&value).trim_start_matches("1899-12-31 "))
                }
                (Some("Boolean"), Ok(flag)) => cells.push(column, &(flag != 0.0).to_string()),
                (Some("Number"), Ok(figures)) if value.contains('.') => cells.push(column, &number(figures)),
                _ => cells.push(column, &value),
            },
            _ => {}
        }
        Ok(Step::Enter)
    })
}

/// Text outside the tables becomes rows of one cell.
#[derive(Default)]
struct Page {
    cells: Cells,
    text: String,
    row: u64,
    column: u32,
    /// How many columns the open cell spans.
    open: Option<u32>,
    is_in_row: bool,
    /// For a column, the last row that a cell from above covers.
    covered: HashMap<u32, u64>,
}

pub fn read_html(html: &str, tables: &mut Tables) -> Outcome {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    let (mut page, mut is_unseen) = (Page::default(), false);
    for Ok(token) in Tokenizer::new_with_emitter(html, emitter) {
        let (name, start) = match &token {
            Token::StartTag(tag) => (tag.name.as_slice(), Some(tag)),
            Token::EndTag(tag) => (tag.name.as_slice(), None),
            Token::String(text) if !is_unseen => {
                page.text.push_str(&String::from_utf8_lossy(text));
                continue;
            }
            _ => continue,
        };
        match (name, start) {
            (b"script" | b"style" | b"title" | b"xml", _) => {
                is_unseen = start.is_some_and(|it| !it.self_closing)
            }
            (b"td" | b"th", Some(tag)) => page.open_cell(tag),
            (b"td" | b"th", None) => page.close_cell(),
            (b"tr", _) => {
                page.end_row(tables)?;
                page.is_in_row = start.is_some();
            }
            (b"table", _) => {
                page.end_row(tables)?;
                page.covered.clear();
                // Excel leaves a blank row after a table.
                page.row += u64::from(start.is_none());
            }
            (b"br" | b"p" | b"div" | b"li" | b"caption" | [b'h', b'1'..=b'6'], _) => match page.is_in_row {
                true => page.text.push(' '),
                false => page.end_row(tables)?,
            },
            _ => {}
        }
    }
    page.end_row(tables)
}

impl Page {
    fn open_cell(&mut self, tag: &StartTag<()>) {
        self.close_cell();
        let span = |name: &str| {
            let count =
                tag.attributes.get(name.as_bytes()).and_then(|it| str::from_utf8(it).ok()?.parse().ok());
            count.unwrap_or(1).clamp(1, MAX_COLUMNS)
        };
        while self.covered.get(&self.column).is_some_and(|&last| last >= self.row) {
            self.column += 1;
        }
        let (columns, rows) = (span("colspan"), span("rowspan"));
        if rows > 1 {
            let spanned = self.column..self.column.saturating_add(columns).min(MAX_COLUMNS);
            self.covered.extend(spanned.map(|column| (column, self.row + u64::from(rows) - 1)));
        }
        (self.open, self.is_in_row) = (Some(columns), true);
    }

    fn close_cell(&mut self) {
        if let Some(columns) = self.open.take() {
            self.cells.push(self.column, &self.text);
            self.text.clear();
            self.column = self.column.saturating_add(columns);
        }
    }

    fn end_row(&mut self, tables: &mut Tables) -> Outcome {
        self.open = self.open.or(Some(1));
        self.close_cell();
        if self.is_in_row || !self.cells.is_empty() {
            self.row += 1;
            tables.row(self.row, &self.cells)?;
        }
        self.cells.clear();
        (self.column, self.is_in_row) = (0, false);
        Ok(())
    }
}
