//! Turning codes back into the keys that a user wrote.

use std::sync::Arc;

use super::coding::{Coding, wide_value};
use crate::input::trace::value::Fixed;
use crate::model::tree::Coded;

/// A key as a user would write it.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) enum Spelling {
    Number(String),
    Text(String),
}

/// Turns codes back into keys.
#[derive(Clone)]
pub(crate) struct Speller {
    pub coding: Coding,
    /// The coding and the scale of each column.
    pub parts: Vec<(Coding, u32)>,
    /// The key of each rank, where codes are ranks.
    pub dictionary: Arc<[Box<[u8]>]>,
}

impl From<Coding> for Speller {
    fn from(coding: Coding) -> Self {
        Self { coding, parts: vec![(coding, 0)], dictionary: Arc::default() }
    }
}

impl Speller {
    pub fn spell(&self, code: i64) -> Spelling {
        let mut bytes = if self.coding.is_bytes() { &*self.dictionary[code as usize] } else { &[] };
        if self.coding != Coding::Composite {
            return self.coding.spell(code, bytes, self.parts[0].1);
        }
        let parts = self.parts.iter().map(|&(coding, scale)| {
            let (code, string) = super::composite::take_part(&mut bytes, coding);
            let (Spelling::Number(text) | Spelling::Text(text)) = coding.spell(code, &string, scale);
            text
        });
        Spelling::Text(format!("({})", Vec::from_iter(parts).join(", ")))
    }
}

impl Coding {
    fn spell(self, code: i64, bytes: &[u8], scale: u32) -> Spelling {
        let exact = |units| Fixed { units, scale }.to_string();
        Spelling::Number(match self {
            Coding::Signed => exact(code.into()),
            Coding::Unsigned => exact(u64::decode(&code).into()),
            Coding::Float => format!("{:?}", f64::decode(&code)),
            Coding::Wide => exact(wide_value(bytes)),
            Coding::Text | Coding::Composite => {
                let text = std::str::from_utf8(bytes).ok().filter(|text| !text.contains(char::is_control));
                return Spelling::Text(text.map_or_else(|| bytes.escape_ascii().to_string(), str::to_owned));
            }
        })
    }
}
