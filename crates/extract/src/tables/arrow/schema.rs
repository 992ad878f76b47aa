//! The columns of an Arrow file and their types, numbered as in the format's `Schema.fbs`.

use super::flatbuffer::Table;
use crate::tables::nested::MAX_DEPTH;
use crate::tables::values::{NANOS_IN_DAY, NANOS_IN_SECOND};

/// What a value of fixed width stands for. Times come with the nanoseconds in their unit.
#[derive(Clone, Copy)]
pub enum Meaning {
    Signed,
    Unsigned,
    Float,
    Decimal(i32),
    Moment(i128, bool),
    Clock(i128),
    Interval,
    Bytes,
    Uuid,
}

/// A number is the width in bytes of a value, or of an offset.
pub enum Layout {
    Null,
    Boolean,
    Fixed(usize, Meaning),
    Bytes {
        width: usize,
        is_text: bool,
    },
    Views {
        is_text: bool,
    },
    List(usize),
    ListView(usize),
    /// With the count of its items.
    FixedList(usize),
    Map,
    Record,
    Union {
        is_dense: bool,
        ids: Vec<u8>,
    },
    Runs,
    /// Indices into the dictionary with this number, whose type is the only child.
    Dictionary {
        id: u64,
        width: usize,
    },
}

pub struct Field {
    pub name: String,
    pub layout: Layout,
    pub children: Vec<Field>,
}

/// `budget` bounds the bytes of all fields, since a garbled file can name one many times over.
pub fn fields(parent: Table, place: usize, depth: usize, budget: &mut usize) -> Option<Vec<Field>> {
    let read = |field: Table| {
        let name = field.text(0);
        *budget = budget.checked_sub(name.len() + 1).filter(|_| depth < MAX_DEPTH)?;
        let children = fields(field, 5, depth + 1, budget)?;
        let plain = Field { name: name.into(), layout: layout(field, children.len())?, children };
        let Some(encoding) = field.table(4) else { return Some(plain) };
        let width = encoding.table(1).map_or(Some(4), |index| bytes_in(index.int(0)?, 8))?;
        let layout = Layout::Dictionary { id: encoding.long(0).unwrap_or(0), width };
        Some(Field { name: name.into(), layout, children: vec![plain] })
    };
    parent.tables(place).map(read).collect()
}

fn bytes_in(bits: i32, most: usize) -> Option<usize> {
    usize::try_from(bits / 8).ok().filter(|width| (1..=most).contains(width))
}

fn layout(field: Table, children: usize) -> Option<Layout> {
    use Layout::Fixed;
    let kind = field.table(3)?;
    let unit = |default: i16| {
        [NANOS_IN_SECOND, 1_000_000, 1000, 1].get(kind.short(0).unwrap_or(default) as usize).copied()
    };
    let count = || usize::try_from(kind.int(0).unwrap_or(0)).ok();
    Some(match (field.byte(2)?, children) {
        (1, 0) => Layout::Null,
        // Only Polars writes these.
        (2, 0) if (kind.int(0), kind.byte(1)) == (Some(128), Some(1)) => Fixed(16, Meaning::Decimal(0)),
        (2, 0) => {
            let is_signed = kind.byte(1).is_some_and(|it| it != 0);
            Fixed(bytes_in(kind.int(0)?, 8)?, if is_signed { Meaning::Signed } else { Meaning::Unsigned })
        }
        (3, 0) => Fixed(*[2, 4, 8].get(kind.short(0).unwrap_or(0) as usize)?, Meaning::Float),
        (id @ (4 | 5), 0) => Layout::Bytes { width: 4, is_text: id == 5 },
        (6, 0) => Layout::Boolean,
        (7, 0) => {
            Fixed(bytes_in(kind.int(2).unwrap_or(128), 32)?, Meaning::Decimal(kind.int(1).unwrap_or(0)))
        }
        (8, 0) if kind.short(0) == Some(0) => Fixed(4, Meaning::Moment(NANOS_IN_DAY, false)),
        (8, 0) => Fixed(8, Meaning::Moment(1_000_000, false)),
        (9, 0) => Fixed(bytes_in(kind.int(1).unwrap_or(32), 8)?, Meaning::Clock(unit(1)?)),
        (10, 0) => Fixed(8, Meaning::Moment(unit(0)?, !kind.text(1).is_empty())),
        (11, 0) => Fixed(*[4, 8, 16].get(kind.short(0).unwrap_or(0) as usize)?, Meaning::Interval),
        (12, 1) => Layout::List(4),
        (13, _) => Layout::Record,
        (14, _) => {
            let ids = kind.items(1, 4).take(children).map(|id| id[0]).collect();
            Layout::Union { is_dense: kind.short(0) == Some(1), ids }
        }
        (15, 0) if field.tables(6).any(|pair| pair.text(1) == "arrow.uuid") => Fixed(count()?, Meaning::Uuid),
        (15, 0) => Fixed(count()?, Meaning::Bytes),
        (16, 1) => Layout::FixedList(count()?),
        (17, 1) => Layout::Map,
        (18, 0) => Fixed(8, Meaning::Clock(unit(1)?)),
        (id @ (19 | 20), 0) => Layout::Bytes { width: 8, is_text: id == 20 },
        (21, 1) => Layout::List(8),
        (22, 2) => Layout::Runs,
        (id @ (23 | 24), 0) => Layout::Views { is_text: id == 24 },
        (25, 1) => Layout::ListView(4),
        (26, 1) => Layout::ListView(8),
        _ => return None,
    })
}

impl Field {
    /// Its name in a schema.
    pub fn kind(&self) -> &'static str {
        match self.layout {
            Layout::Null | Layout::Fixed(_, Meaning::Uuid) => "text",
            Layout::Bytes { is_text: true, .. } | Layout::Views { is_text: true } => "text",
            Layout::Bytes { .. } | Layout::Views { .. } | Layout::Fixed(_, Meaning::Bytes) => "binary",
            Layout::Boolean => "boolean",
            Layout::Fixed(_, Meaning::Moment(..) | Meaning::Clock(_) | Meaning::Interval) => "date",
            Layout::Fixed(..) => "number",
            Layout::Dictionary { .. } | Layout::Runs => self.children.last().map_or("text", Self::kind),
            _ => "nested",
        }
    }

    /// The type of the values in a dictionary, if this field or one within it uses that.
    pub fn of_dictionary(&self, wanted: u64) -> Option<&Self> {
        match self.layout {
            Layout::Dictionary { id, .. } if id == wanted => self.children.first(),
            _ => self.children.iter().find_map(|child| child.of_dictionary(wanted)),
        }
    }
}
