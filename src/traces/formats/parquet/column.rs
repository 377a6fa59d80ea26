//! One column of a Parquet file: what its type means, and a batch of its values.

use std::ops::Range;

use parquet::basic::{ConvertedType, LogicalType, Repetition, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::schema::types::ColumnDescriptor;

use super::arrow::ArrowType;
use crate::value::{Fixed, Value};

pub(super) const BATCH: usize = 4096;
const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

/// What the stored numbers or bytes stand for.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    Decimal(u32),
    /// With the nanoseconds in a unit.
    Time(i128),
    /// With the decimal digits of a second.
    Duration(u32),
    /// Months, days and milliseconds.
    Interval,
    Uuid,
    HalfFloat,
    WideInteger {
        is_signed: bool,
    },
    /// A filter can look at it, but it has no order that we know. With its name.
    Unordered(String),
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor, arrow: Option<&ArrowType>) -> Self {
        use ConvertedType as Converted;
        use LogicalType as Logical;
        let digits = |unit: &TimeUnit| {
            [TimeUnit::MILLIS, TimeUnit::MICROS]
                .iter()
                .position(|known| known == unit)
                .map_or(9, |place| 3 + 3 * place as u32)
        };
        match (arrow, column.logical_type_ref(), column.converted_type()) {
            (Some(ArrowType::Unordered(name)), ..) => Self::Unordered(name.clone()),
            (Some(&ArrowType::WideInteger { is_signed }), ..) => Self::WideInteger { is_signed },
            (Some(&ArrowType::Duration(digits)), ..) => Self::Duration(digits),
            (_, Some(Logical::Timestamp(time)), _) => Self::Time(10i128.pow(9 - digits(&time.unit))),
            (_, Some(Logical::Time(time)), _) => Self::Duration(digits(&time.unit)),
            (_, Some(Logical::Uuid), _) => Self::Uuid,
            (_, Some(Logical::Float16), _) => Self::HalfFloat,
            (.., Converted::TIMESTAMP_MILLIS) => Self::Time(1_000_000),
            (.., Converted::TIMESTAMP_MICROS) => Self::Time(1_000),
            (.., Converted::DATE) => Self::Time(NANOSECONDS_A_DAY),
            (.., Converted::TIME_MILLIS) => Self::Duration(3),
            (.., Converted::TIME_MICROS) => Self::Duration(6),
            (.., Converted::INTERVAL) => Self::Interval,
            (.., Converted::UINT_32 | Converted::UINT_64) => Self::Unsigned,
            (.., Converted::DECIMAL) => Self::Decimal(column.type_scale().clamp(0, u8::MAX.into()) as u32),
            (_, None, other @ (Converted::JSON | Converted::BSON)) => {
                Self::Unordered(format!("the type {other}"))
            }
            (_, None | Some(Logical::String | Logical::Enum | Logical::Integer(_) | Logical::Unknown), _) => {
                Self::Plain
            }
            (_, Some(other), _) => {
                let name = format!("{other:?}").to_uppercase();
                Self::Unordered(format!("the type {}", name.split(['(', ' ']).next().unwrap_or_default()))
            }
        }
    }

    #[inline]
    fn of_integer(&self, stored: i64) -> Value<'static> {
        let units = stored.into();
        match *self {
            Self::Unsigned => Value::Integer(stored.cast_unsigned().into()),
            Self::Decimal(scale) => Value::Decimal(Fixed { units, scale }),
            Self::Time(unit) => Value::Time(units * unit),
            Self::Duration(scale) => Value::Duration(Fixed { units, scale }),
            _ => Value::Integer(units),
        }
    }

    /// `None` for a number that does not fit 128 bits.
    #[inline]
    fn of_bytes<'a>(&self, bytes: &'a [u8]) -> Option<Value<'a>> {
        Some(match *self {
            Self::Decimal(scale) => {
                let push = |value: i128, &byte: &u8| Some(value.checked_mul(256)? | i128::from(byte));
                Value::Decimal(Fixed {
                    units: bytes.iter().skip(1).try_fold(bytes.first()?.cast_signed().into(), push)?,
                    scale,
                })
            }
            Self::WideInteger { is_signed } => Value::Integer(
                Some(i128::from_le_bytes(bytes.try_into().ok()?)).filter(|&value| is_signed || value >= 0)?,
            ),
            Self::Interval => {
                let [months, days, milliseconds] = <[[u8; 4]; 3]>::try_from(bytes.as_chunks().0)
                    .ok()?
                    .map(|word| i128::from(u32::from_le_bytes(word)));
                // DuckDB and PostgreSQL compare a month as 30 days.
                Value::Duration(Fixed { units: (30 * months + days) * 86_400_000 + milliseconds, scale: 3 })
            }
            Self::HalfFloat => Value::ShortFloat(half::f16::from_le_bytes(bytes.try_into().ok()?).into()),
            Self::Uuid => Value::Uuid(bytes),
            _ => Value::Bytes(bytes),
        })
    }
}

/// Its path, without the levels that writers put between a list and its items.
pub(super) fn name(column: &ColumnDescriptor) -> String {
    let mut name = column.path().string();
    if column.max_rep_level() > 0 {
        for levels in [".list.element", ".list.item", ".bag.array_element", ".bag.array", ".array"] {
            name = name.replace(levels, "");
        }
    }
    name
}

/// The bytes of the narrowest type in a database that holds its numbers. Databases have no unsigned ones.
pub(super) fn width(column: &ColumnDescriptor) -> Option<usize> {
    match (column.physical_type(), column.converted_type()) {
        (Type::BOOLEAN, _) => Some(1),
        (_, ConvertedType::INT_8 | ConvertedType::UINT_8 | ConvertedType::INT_16) => Some(2),
        (Type::INT64 | Type::INT96 | Type::DOUBLE, _)
        | (_, ConvertedType::UINT_32 | ConvertedType::TIME_MILLIS) => Some(8),
        (Type::INT32 | Type::FLOAT, _) => Some(4),
        _ => None,
    }
}

/// The values of the next rows that have one.
pub(super) enum Stored {
    Integers(Vec<i64>),
    Values(Vec<Value<'static>>),
    Bytes(Vec<ByteArray>),
}

pub(super) struct Batch {
    pub rows: usize,
    pub stored: Stored,
    /// For each item, the place of its value. Empty if every item has one. A row is one item, unless it is a list.
    places: Vec<Option<u32>>,
    /// For each list, its first item.
    starts: Vec<usize>,
}

impl Batch {
    pub fn read(
        reader: &mut ColumnReader,
        column: &ColumnDescriptor,
        meaning: &Meaning,
    ) -> Result<Self, ParquetError> {
        fn each<T>(convert: impl Fn(T) -> Value<'static>) -> impl Fn(Vec<T>) -> Stored {
            move |values| Stored::Values(values.into_iter().map(&convert).collect())
        }
        let batch = match reader {
            ColumnReader::BoolColumnReader(reader) => Self::of(reader, column, each(Value::Boolean)),
            ColumnReader::Int32ColumnReader(reader) => Self::of(reader, column, |values| {
                let widened = |value: i32| {
                    if *meaning == Meaning::Unsigned {
                        value.cast_unsigned().into()
                    } else {
                        i64::from(value)
                    }
                };
                Stored::Integers(values.into_iter().map(widened).collect())
            }),
            ColumnReader::Int64ColumnReader(reader) => Self::of(reader, column, Stored::Integers),
            ColumnReader::Int96ColumnReader(reader) => Self::of(
                reader,
                column,
                each(|time: parquet::data_type::Int96| {
                    let [low, high, julian_day] = [0, 1, 2].map(|word| i128::from(time.data()[word]));
                    Value::Time((julian_day - 2_440_588) * NANOSECONDS_A_DAY + (high << 32 | low))
                }),
            ),
            ColumnReader::FloatColumnReader(reader) => Self::of(reader, column, each(Value::ShortFloat)),
            ColumnReader::DoubleColumnReader(reader) => Self::of(reader, column, each(Value::Float)),
            ColumnReader::ByteArrayColumnReader(reader) => Self::of(reader, column, Stored::Bytes),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                Self::of(reader, column, |values| Stored::Bytes(values.into_iter().map(Into::into).collect()))
            }
        }?;
        match &batch.stored {
            Stored::Bytes(values) if values.iter().any(|bytes| meaning.of_bytes(bytes.data()).is_none()) => {
                Err(ParquetError::General(format!(
                    "column `{}` has a number beyond 127 bits",
                    column.path().string()
                )))
            }
            _ => Ok(batch),
        }
    }

    fn of<T: DataType>(
        reader: &mut ColumnReaderImpl<T>,
        column: &ColumnDescriptor,
        store: impl Fn(Vec<T::T>) -> Stored,
    ) -> Result<Self, ParquetError> {
        let mut definitions = Vec::with_capacity(BATCH);
        let mut repetitions = Vec::new();
        let mut values = Vec::with_capacity(BATCH);
        let (rows, count, items) =
            reader.read_records(BATCH, Some(&mut definitions), Some(&mut repetitions), &mut values)?;
        let present = column.max_def_level();
        let mut starts = Vec::new();
        if column.max_rep_level() > 0 {
            // Below this level stands no item, but a list that is empty or NULL.
            let is_optional = column.self_type().get_basic_info().repetition() == Repetition::OPTIONAL;
            let listed = present - i16::from(is_optional);
            let mut kept = 0;
            for (&definition, &repetition) in definitions.iter().zip(&repetitions) {
                starts.extend((repetition == 0).then_some(kept));
                kept += usize::from(definition >= listed);
            }
            starts.push(kept);
            definitions.retain(|&definition| definition >= listed);
        }
        let mut next = 0..;
        let places = definitions.iter().take(if count < items { items } else { 0 });
        let places = places.map(|&definition| (definition == present).then(|| next.next()).flatten());
        Ok(Self { rows, places: places.collect(), starts, stored: store(values) })
    }

    /// Of a row's list.
    pub fn items(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    #[inline]
    pub fn value(&self, item: usize, meaning: &Meaning) -> Value<'_> {
        let Some(place) = self.places.get(item).map_or(Some(item), |place| place.map(|place| place as usize))
        else {
            return Value::Missing;
        };
        match &self.stored {
            Stored::Integers(values) => meaning.of_integer(values[place]),
            Stored::Values(values) => values[place],
            Stored::Bytes(values) => meaning.of_bytes(values[place].data()).unwrap_or(Value::Missing),
        }
    }
}
