//! How the codes in the tree map back to a user's keys.

use crate::model::tree::{Code, Coded};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Coding {
    Signed,
    Unsigned,
    Float,
    /// Integers that together fit neither `i64` nor `u64`, as sixteen bytes in the same order.
    Wide,
    Text,
}

impl Coding {
    /// Whether its codes are byte strings and not `i64`.
    pub fn is_bytes(self) -> bool {
        matches!(self, Self::Wide | Self::Text)
    }
}

pub(super) fn wide_code(value: i128) -> [u8; 16] {
    (value ^ i128::MIN).to_be_bytes()
}

/// A key as a user would write it.
pub(crate) enum Spelling {
    Number(String),
    Text(String),
}

pub(crate) trait Spell: Code {
    fn spell(&self, coding: Coding) -> Spelling;
}

impl Spell for i64 {
    fn spell(&self, coding: Coding) -> Spelling {
        Spelling::Number(match coding {
            Coding::Unsigned => u64::decode(self).to_string(),
            Coding::Float => format!("{:?}", f64::decode(self)),
            _ => self.to_string(),
        })
    }
}

impl Spell for Box<[u8]> {
    fn spell(&self, coding: Coding) -> Spelling {
        match (coding, (**self).try_into(), std::str::from_utf8(self)) {
            (Coding::Wide, Ok(bytes), _) => {
                Spelling::Number((i128::from_be_bytes(bytes) ^ i128::MIN).to_string())
            }
            (_, _, Ok(text)) if !text.contains(char::is_control) => Spelling::Text(text.to_owned()),
            _ => Spelling::Text(self.escape_ascii().to_string()),
        }
    }
}
