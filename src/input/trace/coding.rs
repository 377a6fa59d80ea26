//! How the codes in the tree map back to a user's keys.

use std::sync::Arc;

use crate::model::tree::{Coded, float_code};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Coding {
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

/// A key as a user would write it.
pub(crate) enum Spelling {
    Number(String),
    Text(String),
}

/// Turns codes back into keys.
#[derive(Clone)]
pub(crate) struct Speller {
    pub coding: Coding,
    /// The coding of each column of a composite key.
    pub parts: Vec<Coding>,
    /// The key of each rank, where codes are ranks.
    pub dictionary: Arc<[Box<[u8]>]>,
}

impl From<Coding> for Speller {
    fn from(coding: Coding) -> Self {
        Self { coding, parts: Vec::new(), dictionary: Arc::default() }
    }
}

impl Speller {
    pub fn spell(&self, code: i64) -> Spelling {
        let mut bytes = if self.coding.is_bytes() { &*self.dictionary[code as usize] } else { &[] };
        if self.coding != Coding::Composite {
            return self.coding.spell(code, bytes);
        }
        let parts = self.parts.iter().map(|&coding| {
            let (code, string) = super::composite::take_part(&mut bytes, coding);
            let (Spelling::Number(text) | Spelling::Text(text)) = coding.spell(code, &string);
            text
        });
        Spelling::Text(format!("({})", Vec::from_iter(parts).join(", ")))
    }
}

impl Coding {
    fn spell(self, code: i64, bytes: &[u8]) -> Spelling {
        Spelling::Number(match self {
            Coding::Signed => code.to_string(),
            Coding::Unsigned => u64::decode(&code).to_string(),
            Coding::Float => format!("{:?}", f64::decode(&code)),
            Coding::Wide => {
                (i128::from_be_bytes(std::array::from_fn(|byte| bytes[byte])) ^ i128::MIN).to_string()
            }
            Coding::Text | Coding::Composite => {
                let text = std::str::from_utf8(bytes).ok().filter(|text| !text.contains(char::is_control));
                return Spelling::Text(text.map_or_else(|| bytes.escape_ascii().to_string(), str::to_owned));
            }
        })
    }
}
