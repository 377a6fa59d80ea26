//! Turning codes back into the keys that a user wrote.

use std::sync::Arc;

use ibufsim_model::tree::Coded;

use super::coding::{Coding, wide_value};
use super::part::Part;
use crate::value::Fixed;

/// A key as a user would write it.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub enum Spelling {
    Number(String),
    Text(String),
}

/// Turns codes back into keys.
#[derive(Clone)]
pub struct Speller {
    pub coding: Coding,
    pub parts: Vec<Part>,
    /// The key of each rank, where codes are ranks.
    pub dictionary: Arc<[Box<[u8]>]>,
}

impl From<Coding> for Speller {
    fn from(coding: Coding) -> Self {
        Self { coding, parts: vec![coding.into()], dictionary: Arc::default() }
    }
}

impl Speller {
    pub fn spell(&self, code: i64) -> Spelling {
        let mut bytes = if self.coding.is_bytes() { &*self.dictionary[code as usize] } else { &[] };
        if self.coding != Coding::Composite {
            return self.coding.spell(code, bytes, self.parts[0].scale);
        }
        let mut parts = Vec::from_iter(self.parts.iter().map(|part| match part.take(&mut bytes) {
            Some((code, string)) => part.coding.spell(code, &string, part.scale),
            None => Spelling::Text("NULL".to_owned()),
        }));
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let texts = parts.into_iter().map(|(Spelling::Number(text) | Spelling::Text(text))| text);
        Spelling::Text(format!("({})", Vec::from_iter(texts).join(", ")))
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
