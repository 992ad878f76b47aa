//! CSV and its relatives. Unlike the `csv` crate, it counts blank lines, as a spreadsheet does, and
//! a stray quote costs it no more than that cell.

use std::borrow::Cow;

use super::dialect::Dialect;
use super::{Cells, Tables};
use crate::decoding::TextReader;
use crate::request::essence;
use crate::source::Source;
use crate::warning::Outcome;

const SAMPLE_BYTES: usize = 256 << 10;
/// A quote that is not closed within so many bytes was a character like any other.
const MAX_QUOTED_BYTES: usize = 32 << 20;

pub fn read(source: &mut Source, tables: &mut Tables) -> Outcome {
    let media_type = source.media_type;
    let mut reader = TextReader::new(source, media_type, |_| None)?;
    let (mut text, mut cells) = (String::new(), Cells::default());
    let (mut has_more, mut number) = (true, 0);
    let mut chosen = None;
    while has_more {
        // Doubling keeps the time linear when a row is longer than what is at hand.
        let wanted = SAMPLE_BYTES.max(text.len() * 2);
        while has_more && text.len() < wanted {
            let piece = reader.next_piece(tables.output)?;
            has_more = piece.is_some();
            text.push_str(&piece.unwrap_or_default());
        }
        let mut rest = text.as_str();
        let dialect = chosen.get_or_insert_with(|| {
            Dialect::of(&mut rest, has_more, essence(media_type) == "text/tab-separated-values")
        });
        while let Some(after) = dialect.read_row(rest, has_more, &mut cells) {
            (rest, number) = (after, number + 1);
            tables.row(number, &cells)?;
        }
        text.drain(..text.len() - rest.len());
    }
    Ok(())
}

/// Visits the fields of the first row, and gives the text after it, unless that row is incomplete.
pub fn row(
    mut rest: &str,
    separator: char,
    has_more: bool,
    mut visit: impl FnMut(u32, &str),
) -> Option<&str> {
    if rest.is_empty() {
        return None;
    }
    for column in 0..u32::MAX {
        let opened = skip_spaces(rest, separator).strip_prefix('"');
        let (field, after) = match opened.map_or(Quoted::Stray, |inner| quoted(inner, separator)) {
            Quoted::Closed(field, after) => (field, after),
            Quoted::Open if has_more && rest.len() < MAX_QUOTED_BYTES => return None,
            Quoted::Open | Quoted::Stray => {
                let (field, after) = rest.split_at(rest.find([separator, '\n']).unwrap_or(rest.len()));
                (field.into(), after)
            }
        };
        visit(column, &field);
        let mut letters = after.chars();
        match letters.next() {
            None => return (!has_more).then_some(""),
            Some('\n') => return Some(letters.as_str()),
            Some(_) => rest = letters.as_str(),
        }
    }
    None
}

enum Quoted<'a> {
    Closed(Cow<'a, str>, &'a str),
    Open,
    Stray,
}

fn skip_spaces(text: &str, separator: char) -> &str {
    text.trim_start_matches(|letter| letter == ' ' && letter != separator)
}

/// Reads from just after an opening quote. Quotes inside should be doubled, but within one line
/// they may also be bare, or follow a backslash.
fn quoted(text: &str, separator: char) -> Quoted<'_> {
    let (mut field, mut rest) = (String::new(), text);
    let (mut has_break, mut has_bare_quote, mut is_in_escaped) = (false, false, false);
    while let Some((before, after)) = rest.split_once('"') {
        has_break |= before.contains('\n');
        let opens_field = before.trim_end_matches(' ').ends_with(separator);
        // Most writers of tabs know no quoting, and keep tabs out of the values instead.
        let has_tab = separator == '\t' && before.contains('\t');
        if has_bare_quote && (has_break || opens_field || has_tab) {
            return Quoted::Stray;
        }
        let next = skip_spaces(after, separator);
        let ends_field = next.is_empty() || next.starts_with([separator, '\n']);
        let is_doubled = after.starts_with('"');
        let escaped = before.strip_suffix('\\').filter(|_| is_in_escaped || !(ends_field || is_doubled));
        if ends_field && escaped.is_none() {
            return Quoted::Closed(
                if field.is_empty() { before.into() } else { (field + before).into() },
                next,
            );
        }
        field.extend([escaped.unwrap_or(before), "\""]);
        rest = after;
        if escaped.is_some() {
            is_in_escaped = !is_in_escaped;
        } else if is_doubled {
            rest = &after[1..];
        } else if has_break || opens_field {
            return Quoted::Stray;
        } else {
            has_bare_quote = true;
        }
    }
    if has_bare_quote && rest.contains('\n') { Quoted::Stray } else { Quoted::Open }
}
