//! Writes each row as one line that carries its column names, so that any batch of rows stands alone.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::mem;

use serde_json::{Value, json};

use super::cells::Cells;
use super::header::{self, Line, Start};
use super::shape::Shape;
use crate::output::{Gap, Output};
use crate::part::Part;
use crate::warning::{Cause, Outcome};

/// How far a header is looked for.
const HELD_ROWS: usize = 200;
const HELD_BYTES: usize = 16 << 20;
/// A form's questions would drown its answers. The header's own line has them in full.
const MAX_NAME_CHARS: usize = 100;
/// Metadata comes with every listing of an item.
const MAX_LISTED: usize = 1000;
const BETWEEN_CELLS: &str = " | ";

struct Column {
    name: String,
    kind: Option<&'static str>,
}

#[derive(Default)]
struct Table {
    columns: BTreeMap<u32, Column>,
    has_names: bool,
    /// The file states the names and types.
    is_declared: bool,
}

pub struct Tables<'a, 'b> {
    pub output: &'a mut Output<'b>,
    sheet: Option<String>,
    table: Table,
    /// Rows wait here until enough of those below them are known.
    held: VecDeque<Line>,
    held_bytes: usize,
    spare: Line,
    /// What the next rows were found to be.
    start: Option<Start>,
    /// The row of this sheet that was written last.
    last_number: Option<u64>,
    text: String,
    rows: u64,
    columns: usize,
    schema: Vec<Value>,
    sheets: Vec<String>,
}

/// What `read` gave before it failed is written and counted too.
pub fn write(output: &mut Output, read: impl FnOnce(&mut Tables) -> Outcome) -> Outcome {
    let (sheet, table, held, held_bytes, spare, start, last_number) = Default::default();
    let (text, rows, columns, schema, sheets) = Default::default();
    let mut tables = Tables {
        output,
        sheet,
        table,
        held,
        held_bytes,
        spare,
        start,
        last_number,
        text,
        rows,
        columns,
        schema,
        sheets,
    };
    let outcome = read(&mut tables).and(tables.end_sheet());
    if outcome.is_ok() || tables.columns > 0 {
        tables.output.metadata("rows", tables.rows);
        tables.output.metadata("columns", tables.columns);
        tables.output.metadata("schema", tables.schema);
    }
    if !tables.sheets.is_empty() {
        tables.output.metadata("sheets", tables.sheets);
    }
    outcome
}

impl Tables<'_, '_> {
    pub fn sheet(&mut self, name: &str) -> Outcome {
        self.end_sheet()?;
        let name = short_name(name);
        if self.sheets.len() < MAX_LISTED {
            self.sheets.push(name.clone());
        }
        self.sheet = Some(name);
        Ok(())
    }

    /// Ends a sheet. One that is damaged costs only itself.
    pub fn carry_on(&mut self, outcome: Outcome) -> Outcome {
        match outcome {
            Err(warning) if warning.code == Cause::Damaged => self.output.warn(warning),
            outcome => outcome?,
        }
        self.end_sheet()
    }

    /// For a file with a schema: the name and the type of each column.
    pub fn declare<'n>(&mut self, columns: impl Iterator<Item = (&'n str, &'static str)>) {
        self.name_columns((0..).zip(columns).map(|(index, (name, kind))| (index, name, Some(kind))));
        self.table.is_declared = true;
    }

    pub fn row(&mut self, number: u64, cells: &Cells) -> Outcome {
        if self.table.is_declared {
            return self.write_record(number, cells);
        }
        if cells.is_empty() {
            return Ok(());
        }
        let mut line = mem::take(&mut self.spare);
        line.number = number;
        line.cells.copy(cells);
        self.held_bytes += cells.bytes();
        self.held.push_back(line);
        let wanted = if self.last_number.is_some() { header::COMPARED_ROWS } else { HELD_ROWS };
        if self.held.len() > wanted || self.held_bytes > HELD_BYTES {
            self.write_oldest()?;
        }
        Ok(())
    }

    fn write_oldest(&mut self) -> Outcome {
        let number = self.held[0].number;
        match self.last_number {
            None => self.start = Some(header::of_sheet(self.held.make_contiguous())),
            Some(last) if self.start.is_none() && number.saturating_sub(last) > 1 => {
                self.start = header::after_blank(self.held.make_contiguous());
            }
            Some(_) => {}
        }
        let Some(line) = self.held.pop_front() else { return Ok(()) };
        self.held_bytes -= line.cells.bytes();
        match self.start.take() {
            Some(Start { titles: titles @ 1.., has_header }) => {
                self.start = Some(Start { titles: titles - 1, has_header });
                self.write_plain(&line)?;
            }
            Some(Start { has_header: true, .. }) => {
                self.end_table();
                self.name_columns(line.cells.iter().map(|(index, name)| (index, name, None)));
                self.write_plain(&line)?;
            }
            _ => self.write_record(number, &line.cells)?,
        }
        self.spare = line;
        Ok(())
    }

    fn name_columns<'n>(&mut self, names: impl Iterator<Item = (u32, &'n str, Option<&'static str>)>) {
        let mut uses = HashMap::new();
        for (index, name, kind) in names {
            let name = short_name(name.trim_end_matches(':'));
            let name = match uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1_u32) {
                _ if name.is_empty() => letters(index),
                1 => name,
                count => format!("{name} ({count})"),
            };
            self.table.columns.insert(index, Column { name, kind });
        }
        self.table.has_names = true;
    }

    fn write_plain(&mut self, line: &Line) -> Outcome {
        self.text = line.cells.iter().map(|cell| cell.1).collect::<Vec<_>>().join(BETWEEN_CELLS);
        self.write_text(line.number)
    }

    fn write_record(&mut self, number: u64, cells: &Cells) -> Outcome {
        self.text.clear();
        for (index, value) in cells.iter() {
            let unnamed = || Column { name: letters(index), kind: None };
            let column = self.table.columns.entry(index).or_insert_with(unnamed);
            if !self.table.is_declared && column.kind != Some("text") {
                column.kind = match (column.kind, Shape::of(value).kind()) {
                    (Some(known), Some(kind)) if known != kind => Some("text"),
                    (known, kind) => known.or(kind),
                };
            }
            if !self.text.is_empty() {
                self.text.push_str(BETWEEN_CELLS);
            }
            if self.table.has_names {
                self.text.extend([&column.name, ": "]);
            }
            self.text.push_str(value);
        }
        self.write_text(number)?;
        self.rows += 1;
        Ok(())
    }

    fn write_text(&mut self, number: u64) -> Outcome {
        if self.last_number.replace(number).is_none() {
            self.output.part(Part { sheet: self.sheet.clone(), ..Part::default() })?;
            self.output.words(self.sheet.as_deref().filter(|name| !is_default(name)).unwrap_or_default())?;
        }
        self.output.row(number);
        self.output.verbatim(&self.text)
    }

    fn end_sheet(&mut self) -> Outcome {
        let mut outcome = Ok(());
        while outcome.is_ok() && !self.held.is_empty() {
            outcome = self.write_oldest();
        }
        // Its names are all that a table without rows can be found by.
        if self.table.is_declared && self.last_number.is_none() {
            let names: Vec<&str> = self.table.columns.values().map(|column| &*column.name).collect();
            outcome = self.output.words(&names.join(BETWEEN_CELLS));
        }
        self.end_table();
        (self.start, self.last_number) = (None, None);
        outcome.and(self.output.gap(Gap::Paragraph))
    }

    fn end_table(&mut self) {
        let columns = mem::take(&mut self.table).columns;
        self.columns = self.columns.max(columns.len());
        for Column { name, kind } in columns.into_values().take(MAX_LISTED - self.schema.len()) {
            let mut entry = json!({ "name": name, "type": kind.unwrap_or("text") });
            if let Some(sheet) = &self.sheet {
                entry["sheet"] = json!(sheet);
            }
            self.schema.push(entry);
        }
    }
}

/// A name such as `Sheet1` would make a chunk that says nothing.
fn is_default(sheet: &str) -> bool {
    const WORDS: &str =
        "sheet worksheet arkusz blad feuil feuille foglio folha hoja planilha tabelle лист シート 工作表";
    let word = sheet.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == ' ').to_lowercase();
    WORDS.split(' ').any(|known| known == word)
}

fn short_name(name: &str) -> String {
    let mut cells = Cells::default();
    cells.push(0, name);
    let name = cells.get(0).unwrap_or_default();
    name.char_indices()
        .nth(MAX_NAME_CHARS)
        .map_or_else(|| name.into(), |(end, _)| format!("{}…", &name[..end]))
}

/// What a spreadsheet calls a column.
fn letters(index: u32) -> String {
    let mut name = (index / 26).checked_sub(1).map(letters).unwrap_or_default();
    name.push(char::from(b'A' + (index % 26) as u8));
    name
}
