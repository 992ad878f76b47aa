//! OpenDocument spreadsheets.

use super::values::{NANOS_IN_SECOND, clock, percentage};
use super::{Cells, MAX_COLUMNS, Tables, iso_date, number};
use crate::markup::package::Package;
use crate::markup::xml::{Element, Node, Step};
use crate::warning::{Outcome, Warning};

pub const CONTENT: &str = "content.xml";
/// As in LibreOffice's largest sheets.
const MAX_ROWS: u32 = 1 << 24;

pub fn read(package: &mut Package, tables: &mut Tables) -> Outcome {
    if package.lists_keys() {
        return Err(Warning::encrypted());
    }
    package.write_labels("meta.xml", tables.output);
    let (mut cells, mut shown, mut value) = (Cells::default(), String::new(), None);
    let (mut row, mut rows, mut column, mut columns) = (1_u64, 1, 0_u32, 1);
    let mut open_paragraphs = 0_usize;
    let repeats = |element: &Element, name: &str, most: u32| {
        element.get(name).and_then(|count| count.parse().ok()).unwrap_or(1).clamp(1, most)
    };
    package.walk(CONTENT, &mut |node| {
        match node {
            Node::Start("annotation" | "tracked-changes" | "shapes" | "dde-links" | "ruby-text", _) => {
                return Ok(Step::Skip);
            }
            Node::Start(_, it) if it.has_prefix("draw:") => return Ok(Step::Skip),
            Node::Start("table", it) => {
                row = 1;
                tables.sheet(&it.get("name").unwrap_or_default())?;
            }
            Node::Start("table-row", it) => {
                (rows, column) = (u64::from(repeats(&it, "number-rows-repeated", MAX_ROWS)), 0);
                cells.clear();
            }
            Node::End("table-row") => {
                if !cells.is_empty() {
                    (row..row + rows).try_for_each(|number| tables.row(number, &cells))?;
                }
                row += rows;
            }
            Node::Start("table-cell" | "covered-table-cell", it) => {
                (columns, value) = (repeats(&it, "number-columns-repeated", MAX_COLUMNS), value_of(&it));
                shown.clear();
            }
            Node::End("table-cell" | "covered-table-cell") => {
                let text = choose(value.as_deref(), shown.trim());
                let end = column.saturating_add(columns).min(MAX_COLUMNS);
                if !text.is_empty() {
                    (column..end).for_each(|column| cells.push(column, text));
                }
                column = end;
            }
            Node::Start("p" | "h", _) => {
                open_paragraphs += 1;
                shown.push(' ');
            }
            Node::End("p" | "h") => open_paragraphs = open_paragraphs.saturating_sub(1),
            Node::Start("s" | "tab" | "line-break", _) => shown.push(' '),
            Node::Text(text) if open_paragraphs > 0 => shown.push_str(text),
            _ => {}
        }
        Ok(Step::Enter)
    })
}

/// What a cell shows is rounded and in its writer's language, so its value is better, unless it
/// shows an error, or zeros in front.
fn choose<'a>(value: Option<&'a str>, shown: &'a str) -> &'a str {
    let is_error = shown.starts_with("Err:") || (shown.starts_with('#') && !shown.ends_with('#'));
    value.filter(|&value| !is_error && shown.trim_start_matches('0') != value).unwrap_or(shown)
}

fn value_of(cell: &Element) -> Option<String> {
    let figures = || cell.get("value")?.parse().ok();
    match cell.get("value-type")?.as_str() {
        "float" | "currency" => figures().map(number),
        "percentage" => figures().map(percentage),
        "date" => cell.get("date-value").map(|date| iso_date(&date)),
        "time" => duration(&cell.get("time-value")?),
        "boolean" => cell.get("boolean-value"),
        _ => cell.get("string-value").filter(|text| !text.is_empty()),
    }
}

/// From the form `PT13H30M00S`.
fn duration(text: &str) -> Option<String> {
    let (sign, rest) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let mut seconds = 0.0;
    for part in rest.replace(['P', 'T'], "").split_inclusive(['D', 'H', 'M', 'S']) {
        let units = [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        let (count, unit) =
            units.into_iter().find_map(|(letter, unit)| Some((part.strip_suffix(letter)?, unit)))?;
        seconds += count.parse::<f64>().ok()? * unit;
    }
    Some(clock(i128::from((sign * seconds * 1000.0_f64).round() as i64) * NANOS_IN_SECOND / 1000))
}
