//! How the codes in the tree stand for a user's keys.

use ibufsim_model::tree::{Coded, float_code};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coding {
    Signed,
    Unsigned,
    Float,
    /// Integers that together fit neither `i64` nor `u64`, as sixteen bytes in the same order.
    Wide,
    Text,
    Composite,
}

impl Coding {
    /// Whether its keys are read as byte strings, for which the tree gets their ranks.
    pub fn is_bytes(self) -> bool {
        matches!(self, Self::Wide | Self::Text | Self::Composite)
    }

    /// The code of the first key in the page of an integer key.
    pub fn page_start(self, code: i64, page_keys: u64) -> i64 {
        let start = |key: i128| key - key.rem_euclid(page_keys.into());
        match self {
            Self::Unsigned => (start(u64::decode(&code).into()) + i128::from(i64::MIN)) as i64,
            Self::Float => float_code(start(f64::decode(&code) as i128) as f64),
            _ => start(code.into()).max(i64::MIN.into()) as i64,
        }
    }
}

pub(super) fn wide_code(value: i128) -> [u8; 16] {
    (value ^ i128::MIN).to_be_bytes()
}

pub(super) fn wide_value(code: &[u8]) -> i128 {
    i128::from_be_bytes(std::array::from_fn(|byte| code[byte])) ^ i128::MIN
}
