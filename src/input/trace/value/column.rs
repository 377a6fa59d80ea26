//! Values that a program holds.

use super::Value;

/// One column of keys in memory, made from a `Vec`. `None` and NaN are missing values.
#[derive(Clone, Debug)]
pub struct Column(Values);

#[derive(Clone, Debug)]
enum Values {
    Signed(Vec<i64>),
    Unsigned(Vec<u64>),
    Wide(Vec<Option<i128>>),
    Floats(Vec<f64>),
    Times(Vec<Option<i128>>),
    Bytes(Vec<Option<Vec<u8>>>),
}

macro_rules! columns_from {
    ($($value:ty => $variant:ident),*) => {$(
        impl From<Vec<$value>> for Column {
            fn from(values: Vec<$value>) -> Self {
                Self(Values::$variant(values))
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

    pub(crate) fn rows(&self) -> usize {
        match &self.0 {
            Values::Signed(values) => values.len(),
            Values::Unsigned(values) => values.len(),
            Values::Wide(values) | Values::Times(values) => values.len(),
            Values::Floats(values) => values.len(),
            Values::Bytes(values) => values.len(),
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
        }
    }
}
