//! How the program that saved a text file laid out its rows.

use std::mem;

use super::delimited::row;
use super::{Cells, separator};

const SAMPLE_ROWS: usize = 200;

pub struct Dialect {
    separator: char,
    /// A spreadsheet that expects another separator opens each row as one cell, and saves it so.
    /// This is what parts that cell.
    inner: Option<char>,
    /// R leaves out the field above the names of the rows.
    next_lacks_corner: bool,
    /// The count of fields in the last row that had several.
    width: usize,
    first_field: String,
}

impl Dialect {
    /// Takes a line `sep=;` off the sample.
    pub fn of(sample: &mut &str, has_more: bool, prefers_tab: bool) -> Self {
        let stated = separator::take_stated(sample);
        let separator = stated.unwrap_or_else(|| separator::guess(sample, has_more, prefers_tab));
        let rows = first_rows(sample, separator, has_more);
        Self {
            separator,
            inner: inner_separator(&rows).filter(|_| stated.is_none()),
            next_lacks_corner: lacks_corner(sample, &rows),
            width: 0,
            first_field: String::new(),
        }
    }

    /// Gives the text after the first row, unless that row is incomplete.
    pub fn read_row<'a>(&mut self, text: &'a str, has_more: bool, cells: &mut Cells) -> Option<&'a str> {
        let (shift, mut width) = (u32::from(self.next_lacks_corner), 0);
        cells.clear();
        let after = row(text, self.separator, has_more, |column, field| {
            if column == 0 {
                field.clone_into(&mut self.first_field);
            }
            width += 1;
            cells.push(column.saturating_add(shift), without_guard(field));
        })?;
        self.next_lacks_corner = false;
        if cells.len() == 1 && cells.get(0).is_some() {
            self.unwrap(width, cells);
        }
        self.width = if width > 1 { width } else { self.width };
        Some(after)
    }

    /// The spreadsheet may have wrapped only the rows that hold quotes.
    fn unwrap(&mut self, width: usize, cells: &mut Cells) {
        let has_quoted = || self.first_field.split(self.separator).any(|field| field.starts_with('"'));
        let is_suspect = width == 1 && self.width > 1 && has_quoted();
        let Some(separator) = self.inner.or(is_suspect.then_some(self.separator)) else { return };
        let (mut inner, mut count) = (Cells::default(), 0);
        let after = row(&self.first_field, separator, false, |column, field| {
            count += 1;
            inner.push(column, without_guard(field));
        });
        if after == Some("") && (self.inner.is_some() || count == self.width) {
            mem::swap(cells, &mut inner);
        }
    }
}

fn first_rows(mut sample: &str, separator: char, has_more: bool) -> Vec<Vec<String>> {
    let next = || {
        let mut fields = Vec::new();
        sample =
            row(sample.trim_start_matches('\n'), separator, has_more, |_, it| fields.push(it.to_owned()))?;
        Some(fields)
    };
    std::iter::from_fn(next).take(SAMPLE_ROWS).collect()
}

fn inner_separator(rows: &[Vec<String>]) -> Option<char> {
    if rows.len() < 2 || rows.iter().any(|row| row[1..].iter().any(|field| !field.is_empty())) {
        return None;
    }
    ['\t', ';', ','].into_iter().find(|&separator| {
        let parted = |row: &Vec<String>| first_rows(&row[0], separator, false).concat();
        let names = parted(&rows[0]);
        // Neither `King, Ada` nor `1,5` is a header.
        let is_name = |name: &String| !name.starts_with(|it: char| it == ' ' || it.is_ascii_digit());
        names.len() > 1
            && names.iter().all(is_name)
            && rows.iter().filter(|row| parted(row).len() == names.len()).count() * 3 > rows.len() * 2
    })
}

/// R quotes the names of the columns and of the rows, and no two rows have the same name.
fn lacks_corner(sample: &str, rows: &[Vec<String>]) -> bool {
    let [header, records @ ..] = rows else { return false };
    let is_new = |at: usize| records[..at].iter().all(|above| above[0] != records[at][0]);
    header.len() > 1
        && records.len() > 1
        && sample.lines().take(3).all(|line| line.starts_with('"'))
        && records.iter().all(|record| record.len() == header.len() + 1 && !record[header.len()].is_empty())
        && (0..records.len()).all(is_new)
}

/// Exports write `="007"`, so that Excel keeps the zeros.
fn without_guard(field: &str) -> &str {
    let inner = field.strip_prefix("=\"").and_then(|it| it.strip_suffix('"'));
    inner.filter(|it| !it.contains('"')).unwrap_or(field)
}
