//! One cell of a row, from any format.

use std::borrow::Cow;

use super::input::decoded;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Field<'a> {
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

impl<'a> Field<'a> {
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
