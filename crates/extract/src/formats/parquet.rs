//! Parquet. Rows are put together here from the leaf columns, since the library's own way to do so
//! knows few types, or else needs Arrow.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use bytes::Bytes;
use parquet::basic::{ConvertedType, Repetition};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::Type;

use super::Format;
use crate::category::Category;
use crate::output::Output;
use crate::request::Input;
use crate::source::Source;
use crate::tables::parquet_column::{Column, Meaning};
use crate::tables::{self, Cells, Tables, nested};
use crate::warning::{Cause, Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Structured,
    media_types: &["application/parquet", "application/vnd.apache.parquet", "application/x-parquet"],
    read,
};

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut signature = Vec::new();
    source.by_ref().take(4).read_to_end(&mut signature)?;
    if signature == b"PARE" {
        return Err(Warning::encrypted());
    }
    tables::write(output, |tables| {
        let file: Box<dyn FileReader> = guarded(|| match source.input {
            Input::File(path) | Input::Archive(path, _) => {
                Ok(Box::new(SerializedFileReader::new(File::open(path)?).map_err(Warning::damaged)?) as _)
            }
            Input::Bytes(bytes) => Ok(Box::new(
                SerializedFileReader::new(Bytes::copy_from_slice(bytes)).map_err(Warning::damaged)?,
            ) as _),
        })?;
        read_file(&*file, tables)
    })
}

/// The library panics on some garbled pages.
fn guarded<T>(read: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    panic::catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Warning::damaged("its data cannot be decoded")))
}

fn read_file(file: &dyn FileReader, tables: &mut Tables) -> Outcome {
    let schema = file.metadata().file_metadata().schema_descr();
    let fields = Field::children(schema.root_schema(), Levels::default(), &mut 0, 0)?;
    tables.declare(fields.iter().map(|field| {
        let is_plain = field.children.is_empty() && !field.is_repeated;
        let leaf = schema.columns().get(field.leaves.start).filter(|_| is_plain);
        (field.name, leaf.map_or("nested", |leaf| Meaning::of(leaf).kind(leaf.physical_type())))
    }));
    if fields.is_empty() {
        return Ok(());
    }
    let mut first = 1_u64;
    for (index, group) in file.metadata().row_groups().iter().enumerate() {
        let numbers = first..first.saturating_add(group.num_rows().try_into().unwrap_or(0));
        first = numbers.end;
        match guarded(|| read_group(file, index, &fields, numbers, tables)) {
            // A group of rows that is damaged costs only itself.
            Err(warning) if warning.code == Cause::Damaged => tables.output.warn(warning),
            outcome => outcome?,
        }
    }
    Ok(())
}

fn read_group(
    file: &dyn FileReader,
    index: usize,
    fields: &[Field],
    numbers: Range<u64>,
    tables: &mut Tables,
) -> Outcome {
    let group = file.get_row_group(index).map_err(Warning::damaged)?;
    let mut columns = Vec::new();
    for (index, leaf) in group.metadata().schema_descr().columns().iter().enumerate() {
        columns.push(Column::new(group.get_column_reader(index).map_err(Warning::damaged)?, leaf));
    }
    let (mut cells, mut text) = (Cells::default(), String::new());
    for number in numbers {
        cells.clear();
        for (index, field) in (0..).zip(fields) {
            text.clear();
            field.write(&mut columns, &mut text)?;
            cells.push(index, &text);
        }
        tables.row(number, &cells)?;
    }
    Ok(())
}

/// How many fields from the root down to this one may be absent, and how many may repeat.
#[derive(Clone, Copy, Default)]
struct Levels {
    definition: i16,
    repetition: i16,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Record,
    /// A group that is only there to make a list or a map.
    Wrapper,
    /// A key and its value.
    Entry,
}

struct Field<'a> {
    name: &'a str,
    role: Role,
    is_repeated: bool,
    levels: Levels,
    leaves: Range<usize>,
    children: Vec<Field<'a>>,
}

impl<'a> Field<'a> {
    fn children(group: &'a Type, above: Levels, leaf: &mut usize, depth: usize) -> Outcome<Vec<Self>> {
        if depth > nested::MAX_DEPTH {
            return Err(Warning::damaged("its columns are nested too deeply"));
        }
        let mut fields = Vec::new();
        for field in if group.is_group() { group.get_fields() } else { &[] } {
            let info = field.get_basic_info();
            let repetition = if info.has_repetition() { info.repetition() } else { Repetition::REQUIRED };
            let is_repeated = repetition == Repetition::REPEATED;
            let levels = Levels {
                definition: above.definition + i16::from(repetition != Repetition::REQUIRED),
                repetition: above.repetition + i16::from(is_repeated),
            };
            let first = *leaf;
            *leaf += usize::from(field.is_primitive());
            let children = Self::children(field, levels, leaf, depth + 1)?;
            let role = match (group.get_basic_info().converted_type(), info.converted_type(), children.len())
            {
                (ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE, _, 2) => Role::Entry,
                (ConvertedType::LIST, _, 1) => Role::Wrapper,
                (_, ConvertedType::LIST | ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE, 1) => {
                    Role::Wrapper
                }
                _ => Role::Record,
            };
            if *leaf > first {
                fields.push(Self {
                    name: field.name(),
                    role,
                    is_repeated,
                    levels,
                    leaves: first..*leaf,
                    children,
                });
            }
        }
        Ok(fields)
    }

    fn write(&self, columns: &mut [Column], text: &mut String) -> Outcome {
        if columns[self.leaves.start].definition()? < self.levels.definition {
            return columns[self.leaves.clone()].iter_mut().try_for_each(|column| column.take().map(drop));
        }
        if !self.is_repeated {
            return self.write_one(columns, text);
        }
        let start = text.len();
        while text.len() == start || columns[self.leaves.start].repetition() >= self.levels.repetition {
            nested::item(text, start, None, |text| self.write_one(columns, text))?;
        }
        nested::enclose(text, start, if self.role == Role::Entry { ['{', '}'] } else { ['[', ']'] });
        Ok(())
    }

    fn write_one(&self, columns: &mut [Column], text: &mut String) -> Outcome {
        match (self.role, self.children.as_slice()) {
            (_, []) => text.extend(columns[self.leaves.start].take()?),
            (Role::Wrapper, [only]) => only.write(columns, text)?,
            (Role::Entry, [key, value]) => {
                key.write(columns, text)?;
                text.push_str(": ");
                value.write(columns, text)?;
            }
            (_, children) => {
                let start = text.len();
                for child in children {
                    nested::item(text, start, Some(child.name), |text| child.write(columns, text))?;
                }
                nested::enclose(text, start, ['{', '}']);
            }
        }
        Ok(())
    }
}
