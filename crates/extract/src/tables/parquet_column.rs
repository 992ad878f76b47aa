//! One leaf column of a Parquet file, as a stream of levels and texts.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{DataType, Int96};
use parquet::schema::types::ColumnDescriptor;

use super::values::{self, NANOS_IN_DAY};
use crate::warning::{Outcome, Warning};

const BATCH_ROWS: usize = 256;

/// What the stored numbers or bytes stand for. Times come with the nanoseconds in their unit.
#[derive(Clone, Copy)]
pub enum Meaning {
    Plain,
    Text,
    Unsigned,
    Decimal(i32),
    Moment(i128, bool),
    Clock(i128),
    Interval,
    HalfFloat,
    Uuid,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType as Old;
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(it)), _) => Self::Moment(nanos(&it.unit), it.is_adjusted_to_u_t_c),
            (Some(LogicalType::Time(it)), _) => Self::Clock(nanos(&it.unit)),
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Self::Text,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::DECIMAL) => Self::Decimal(column.type_scale().max(0)),
            (_, Old::DATE) => Self::Moment(NANOS_IN_DAY, false),
            (_, Old::TIMESTAMP_MILLIS) => Self::Moment(1_000_000, false),
            (_, Old::TIMESTAMP_MICROS) => Self::Moment(1000, false),
            (_, Old::TIME_MILLIS) => Self::Clock(1_000_000),
            (_, Old::TIME_MICROS) => Self::Clock(1000),
            (_, Old::INTERVAL) => Self::Interval,
            _ => Self::Plain,
        }
    }

    /// Its name in a schema.
    pub fn kind(self, physical: Physical) -> &'static str {
        match (self, physical) {
            (Self::Text | Self::Uuid, _) => "text",
            (Self::Moment(..) | Self::Clock(_) | Self::Interval, _) | (_, Physical::INT96) => "date",
            (Self::Plain, Physical::BOOLEAN) => "boolean",
            (Self::Plain, Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY) => "binary",
            _ => "number",
        }
    }

    fn of_integer(self, value: i64, unsigned: u64) -> String {
        match self {
            Self::Unsigned => unsigned.to_string(),
            Self::Decimal(scale) => values::decimal(&value.to_be_bytes(), scale),
            Self::Moment(unit, is_utc) => values::moment(i128::from(value) * unit, is_utc),
            Self::Clock(unit) => values::clock(i128::from(value) * unit),
            _ => value.to_string(),
        }
    }

    fn of_bytes(self, bytes: &[u8]) -> String {
        match (self, bytes, bytes.as_chunks().0) {
            (Self::Text, ..) => String::from_utf8_lossy(bytes).into(),
            (Self::Decimal(scale), ..) => values::decimal(bytes, scale),
            (Self::Uuid, ..) => values::uuid(bytes),
            (Self::HalfFloat, &[low, high], _) => values::half_float(u16::from_le_bytes([low, high])),
            (Self::Interval, _, &[months, days, millis]) => {
                let [months, days, millis] =
                    [months, days, millis].map(|it| i64::from(u32::from_le_bytes(it)));
                values::interval(months, days, i128::from(millis) * 1_000_000)
            }
            _ => values::binary(bytes),
        }
    }
}

/// Spark and Hive keep a time as the nanoseconds of a Julian day.
fn of_julian_day(time: &Int96) -> String {
    const DAY_OF_1970: i128 = 2_440_588;
    let [low, high, day] = [0, 1, 2].map(|index| i128::from(time.data()[index]));
    values::moment((day - DAY_OF_1970) * NANOS_IN_DAY + (high << 32 | low), false)
}

pub struct Column {
    reader: ColumnReader,
    meaning: Meaning,
    /// The level of definition at which there is a value.
    full: i16,
    batch: Batch,
}

#[derive(Default)]
struct Batch {
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    texts: std::vec::IntoIter<String>,
    at: usize,
}

impl Column {
    pub fn new(reader: ColumnReader, column: &ColumnDescriptor) -> Self {
        Self { reader, meaning: Meaning::of(column), full: column.max_def_level(), batch: Batch::default() }
    }

    /// How many of the optional and repeated fields above the next entry are present.
    pub fn definition(&mut self) -> Outcome<i16> {
        if self.batch.at == self.batch.definitions.len() {
            self.batch = self.read_batch()?;
        }
        self.batch
            .definitions
            .get(self.batch.at)
            .copied()
            .ok_or_else(|| Warning::damaged("a column ends early"))
    }

    /// The depth of the list that the next entry goes on with. A batch ends with a row.
    pub fn repetition(&self) -> i16 {
        self.batch.repetitions.get(self.batch.at).copied().unwrap_or(0)
    }

    pub fn take(&mut self) -> Outcome<Option<String>> {
        let has_value = self.definition()? == self.full;
        self.batch.at += 1;
        Ok(if has_value { self.batch.texts.next() } else { None })
    }

    fn read_batch(&mut self) -> Outcome<Batch> {
        let meaning = self.meaning;
        match &mut self.reader {
            ColumnReader::BoolColumnReader(it) => batch(it, bool::to_string),
            ColumnReader::Int32ColumnReader(it) => {
                batch(it, |&n| meaning.of_integer(n.into(), (n as u32).into()))
            }
            ColumnReader::Int64ColumnReader(it) => batch(it, |&n| meaning.of_integer(n, n as u64)),
            ColumnReader::Int96ColumnReader(it) => batch(it, of_julian_day),
            ColumnReader::FloatColumnReader(it) => batch(it, |&value| values::float(value)),
            ColumnReader::DoubleColumnReader(it) => batch(it, |&value| values::float(value)),
            ColumnReader::ByteArrayColumnReader(it) => batch(it, |bytes| meaning.of_bytes(bytes.data())),
            ColumnReader::FixedLenByteArrayColumnReader(it) => {
                batch(it, |bytes| meaning.of_bytes(bytes.data()))
            }
        }
    }
}

fn batch<T: DataType>(reader: &mut ColumnReaderImpl<T>, show: impl Fn(&T::T) -> String) -> Outcome<Batch> {
    let (mut definitions, mut repetitions, mut values) = (Vec::new(), Vec::new(), Vec::new());
    let counts = reader.read_records(BATCH_ROWS, Some(&mut definitions), Some(&mut repetitions), &mut values);
    // A column that is required has no levels.
    definitions.resize(counts.map_err(Warning::damaged)?.2, 0);
    let texts = values.iter().map(show).collect::<Vec<_>>().into_iter();
    Ok(Batch { definitions, repetitions, texts, at: 0 })
}
