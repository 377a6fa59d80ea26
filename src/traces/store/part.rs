//! One column of a key: how it is coded here, and how a database would store it.

use ibufsim_model::split::Field;
use ibufsim_model::tree::Coded;

use super::coding::{Coding, wide_value};
use crate::value::hex;

/// In a column with NULLs, one of these comes before each value.
pub(super) const NULL_FIRST: u8 = 0;
pub(super) const PRESENT: u8 = 1;
pub(super) const NULL_LAST: u8 = 2;

/// What the file and the flags say of how a column is stored.
#[derive(Clone, Copy, Default)]
pub struct Stored {
    /// The type, where the coding does not give it. Its size is a mean.
    pub field: Option<Field>,
    /// Of a number.
    pub width: Option<usize>,
    /// Whether any text starts as PostgreSQL's bytes do.
    pub has_bytea: bool,
    /// Otherwise the type is a guess.
    pub is_declared: bool,
}

/// A column of a key.
#[derive(Clone, Copy)]
pub struct Part {
    pub coding: Coding,
    /// The decimal digits that its integers count.
    pub scale: u32,
    pub stored: Stored,
    pub has_nulls: bool,
}

impl From<Coding> for Part {
    fn from(coding: Coding) -> Self {
        Self { coding, scale: 0, stored: Stored::default(), has_nulls: false }
    }
}

impl Part {
    /// Takes this column off a key: its code if it is a number, or else its bytes. `None` is NULL.
    pub fn take(self, key: &mut &[u8]) -> Option<(i64, Vec<u8>)> {
        if self.has_nulls && key.split_off_first() != Some(&PRESENT) {
            return None;
        }
        let mut string = Vec::new();
        if let Some((number, rest)) = key.split_first_chunk().filter(|_| !self.coding.is_bytes()) {
            *key = rest;
            return Some((i64::from_be_bytes(*number) ^ i64::MIN, string));
        }
        while let [byte, next, ..] = **key {
            *key = &key[1 + usize::from(byte == 0)..];
            if [byte, next] == [0, 0] {
                break;
            }
            string.push(byte);
        }
        Some((0, string))
    }

    /// One of its values, as an engine would store it.
    pub fn field(self, code: i64, bytes: &[u8]) -> Field {
        let width = self.stored.width.unwrap_or(8);
        let decimal =
            |units: i128| Field::Decimal(units.unsigned_abs().checked_ilog10().unwrap_or(0) as usize + 1);
        match (self.stored.field, self.coding) {
            (Some(Field::Decimal(_)), Coding::Signed) => decimal(code.into()),
            (Some(Field::Decimal(_)), Coding::Unsigned) => decimal(u64::decode(&code).into()),
            (Some(Field::Decimal(_)) | None, Coding::Wide) => decimal(wide_value(bytes)),
            (Some(field), _) => field,
            (_, Coding::Signed) => Field::Integer(width, Some(code)),
            (_, Coding::Unsigned) => Field::NUMBER,
            (_, Coding::Float) => {
                let value = f64::decode(&code);
                Field::Float(width, (value.fract() == 0.0).then_some(value as i64))
            }
            _ if self.stored.is_declared => Field::Text(bytes.len()),
            _ if hex::is_uuid(bytes) => Field::Uuid,
            _ => hex::bytea_length(bytes).map_or(Field::Text(bytes.len()), Field::Blob),
        }
    }
}
