//! What a value is, and how text is parsed into one. Every stage speaks of these.

mod column;
mod conventions;
mod fixed;
pub(super) mod hex;
mod literal;
pub(super) mod number;
mod text;
pub(super) mod time;

use std::borrow::Cow;

pub use column::Column;
pub(crate) use conventions::{DateOrder, Decimal, KeyType};
pub(super) use fixed::Fixed;
pub(super) use literal::Literal;
pub(super) use text::{decoded, quoted};

/// One cell of a row, from any format.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'a> {
    Missing,
    /// From a text file, so its type has to be detected.
    Written(&'a [u8]),
    /// A string of JSON, where ids and times are often written as one.
    Quoted(&'a [u8]),
    /// Known to compare as bytes.
    Bytes(&'a [u8]),
    /// As written, and the bytes that it spells.
    Hexadecimal(&'a [u8], &'a [u8]),
    Uuid(&'a [u8]),
    /// Its place in an order of its own, and its label.
    Category(u32, &'a [u8]),
    Boolean(bool),
    Integer(i128),
    Decimal(Fixed),
    Float(f64),
    ShortFloat(f32),
    /// In seconds. A time of day is one too.
    Duration(Fixed),
    /// Nanoseconds since 1970.
    Time(i128),
}

/// What databases and spreadsheets write for no value.
pub(super) fn is_missing(text: &[u8]) -> bool {
    matches!(text, b"" | b"\\N" | b"NULL")
}

impl<'a> Value<'a> {
    #[inline]
    pub fn is_missing(self) -> bool {
        match self {
            Self::Missing => true,
            Self::Written(text) => is_missing(text),
            Self::Float(value) => value.is_nan(),
            Self::ShortFloat(value) => value.is_nan(),
            _ => false,
        }
    }

    /// In the plural, as a user is told it.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Uuid(_) => "UUIDs",
            Self::Boolean(_) => "booleans",
            Self::Integer(_) => "integers",
            Self::Decimal(_) => "decimals",
            Self::Float(_) | Self::ShortFloat(_) => "floats",
            Self::Duration(_) => "durations or times of day",
            Self::Time(_) => "dates or timestamps",
            _ => "text",
        }
    }

    /// As a user would write it in `--where`.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Missing => "".into(),
            Self::Written(text) | Self::Quoted(text) | Self::Bytes(text) => decoded(text),
            Self::Hexadecimal(text, _) | Self::Category(_, text) => decoded(text),
            Self::Uuid(bytes) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
            Self::Boolean(value) => value.to_string().into(),
            Self::Decimal(value) => value.to_string().into(),
            Self::ShortFloat(value) => value.to_string().into(),
            Self::Duration(seconds) => format!("{seconds}s").into(),
            Self::Integer(value) => value.to_string().into(),
            Self::Float(value) => value.to_string().into(),
            Self::Time(nanoseconds) => jiff::Timestamp::from_nanosecond(nanoseconds)
                .map_or_else(|_| nanoseconds.to_string(), |time| time.to_string())
                .into(),
        }
    }
}

/// A count, a length or an offset.
pub(super) fn whole_number(value: Value, is_hex: bool) -> Option<i128> {
    match value {
        Value::Integer(value) => Some(value),
        Value::Decimal(value) => value.units_at(0),
        Value::Boolean(value) => Some(value.into()),
        Value::Float(value) => (value.fract() == 0.0).then_some(value as i128),
        Value::ShortFloat(value) => whole_number(Value::Float(value.into()), false),
        Value::Quoted(text) => whole_number(Value::Written(text), is_hex),
        Value::Written(text) | Value::Bytes(text) if is_hex || hex::is_marked(text) => hex::integer(text),
        Value::Written(text) if text.iter().any(|byte| b"eE".contains(byte)) => whole_number(
            Value::Float(decoded(text).parse().ok().filter(|value: &f64| value.abs() < 1e15)?),
            false,
        ),
        // `4.096` and `4,096` are ambiguous, and `4.000` must not pass for 4.
        Value::Written(text) | Value::Bytes(text) => {
            number::plain_integer(text.strip_suffix(b".0").unwrap_or(text))
        }
        _ => None,
    }
}
