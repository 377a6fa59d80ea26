//! What a value is, and how text is parsed into one. Every stage speaks of these.

mod column;
mod conventions;
pub(super) mod hex;
pub(super) mod number;
mod text;
pub(super) mod time;

use std::borrow::Cow;

pub use column::Column;
pub(crate) use conventions::{DateOrder, Decimal, KeyType};
pub(super) use text::{decoded, quoted};

/// One cell of a row, from any format.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'a> {
    Missing,
    /// From a text file, so its type has to be detected.
    Written(&'a [u8]),
    /// Known to compare as bytes.
    Bytes(&'a [u8]),
    /// As written, and the bytes that it spells.
    Hexadecimal(&'a [u8], &'a [u8]),
    Integer(i128),
    Float(f64),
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
            _ => false,
        }
    }

    /// As a user would write it in `--where`.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Missing => "".into(),
            Self::Written(text) | Self::Bytes(text) | Self::Hexadecimal(text, _) => decoded(text),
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
        Value::Float(value) => (value.fract() == 0.0).then_some(value as i128),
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
