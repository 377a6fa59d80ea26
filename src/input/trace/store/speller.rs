//! Turning codes back into the keys that a user wrote.

use std::sync::Arc;

use super::coding::Coding;
use crate::model::tree::Coded;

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
