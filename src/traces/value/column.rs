//! Values that a program holds.

use std::sync::Arc;

use super::{Fixed, Value};

/// One column of keys in memory, made from a `Vec`. `None` and NaN are missing values.
#[derive(Clone, Debug)]
pub struct Column(Values);

#[derive(Clone, Debug)]
enum Values {
    /// Shared, since runs read these very keys.
    Signed(Arc<Vec<i64>>),
    Unsigned(Vec<u64>),
    Wide(Vec<Option<i128>>),
    Floats(Vec<f64>),
    Times(Vec<Option<i128>>),
    Bytes(Vec<Option<Vec<u8>>>),
    ShortFloats(Vec<f32>),
    Booleans(Vec<Option<bool>>),
    Decimals(Vec<Option<i128>>, u32),
    Durations(Vec<Option<i128>>),
    Uuids(Vec<Option<[u8; 16]>>),
    Categories(Vec<Option<u32>>, Vec<String>),
}

macro_rules! columns_from {
    ($($value:ty => $variant:ident),*) => {$(
        impl From<Vec<$value>> for Column {
            fn from(values: Vec<$value>) -> Self {
                Self(Values::$variant(values.into()))
            }
        }
    )*};
}
columns_from!(i64 => Signed, u64 => Unsigned, Option<i128> => Wide, f64 => Floats, Option<Vec<u8>> => Bytes);

impl Column {
    /// Timestamps, in nanoseconds since 1970.
    pub fn times(nanoseconds: Vec<Option<i128>>) -> Self {
        Self(Values::Times(nanoseconds))
    }

    /// Lengths of time, or times of day, in nanoseconds.
    pub fn durations(nanoseconds: Vec<Option<i128>>) -> Self {
        Self(Values::Durations(nanoseconds))
    }

    /// Exact numbers, each of so many `units` of `10^-scale`.
    pub fn decimals(units: Vec<Option<i128>>, scale: u8) -> Self {
        Self(Values::Decimals(units, scale.into()))
    }

    /// Floats of 32 bits, which a filter's value is then rounded to.
    pub fn short_floats(values: Vec<f32>) -> Self {
        Self(Values::ShortFloats(values))
    }

    /// False comes before true.
    pub fn booleans(values: Vec<Option<bool>>) -> Self {
        Self(Values::Booleans(values))
    }

    /// UUIDs, which a filter may spell in either case, with hyphens or without.
    pub fn uuids(values: Vec<Option<[u8; 16]>>) -> Self {
        Self(Values::Uuids(values))
    }

    /// Positions among `labels`, which keys are ordered by and filters go by. One beyond them is missing.
    pub fn categories(positions: Vec<Option<u32>>, labels: Vec<String>) -> Self {
        Self(Values::Categories(positions, labels))
    }

    pub(crate) fn as_signed(&self) -> Option<&Arc<Vec<i64>>> {
        if let Values::Signed(values) = &self.0 { Some(values) } else { None }
    }

    pub(crate) fn rows(&self) -> usize {
        match &self.0 {
            Values::Signed(values) => values.len(),
            Values::Unsigned(values) => values.len(),
            Values::Wide(values) | Values::Times(values) => values.len(),
            Values::Floats(values) => values.len(),
            Values::Bytes(values) => values.len(),
            Values::ShortFloats(values) => values.len(),
            Values::Booleans(values) => values.len(),
            Values::Decimals(values, _) | Values::Durations(values) => values.len(),
            Values::Uuids(values) => values.len(),
            Values::Categories(positions, _) => positions.len(),
        }
    }

    #[inline]
    pub(crate) fn value(&self, row: usize) -> Value<'_> {
        match &self.0 {
            Values::Signed(values) => Value::Integer(values[row].into()),
            Values::Unsigned(values) => Value::Integer(values[row].into()),
            Values::Wide(values) => values[row].map_or(Value::Missing, Value::Integer),
            Values::Floats(values) => Value::Float(values[row]),
            Values::Times(values) => values[row].map_or(Value::Missing, Value::Time),
            Values::Bytes(values) => values[row].as_deref().map_or(Value::Missing, Value::Bytes),
            Values::ShortFloats(values) => Value::ShortFloat(values[row]),
            Values::Booleans(values) => values[row].map_or(Value::Missing, Value::Boolean),
            &Values::Decimals(ref values, scale) => {
                values[row].map_or(Value::Missing, |units| Value::Decimal(Fixed { units, scale }))
            }
            Values::Durations(values) => {
                values[row].map_or(Value::Missing, |units| Value::Duration(Fixed { units, scale: 9 }))
            }
            Values::Uuids(values) => values[row].as_ref().map_or(Value::Missing, |bytes| Value::Uuid(bytes)),
            Values::Categories(positions, labels) => {
                let category = |position: u32| {
                    Some(Value::Category(position, labels.get(position as usize)?.as_bytes()))
                };
                positions[row].and_then(category).unwrap_or(Value::Missing)
            }
        }
    }
}
