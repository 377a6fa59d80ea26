//! Doubts about keys that are compared as text only because nothing else fitted.

use ibufsim_model::base::count::Count;

use crate::value::number::is_number;
use crate::value::time::is_time;
use crate::value::{hex, quoted};

/// Keys are alike if at least this many in twenty share a trait.
const MOST: usize = 19;
/// Fewer keys say nothing about what is usual.
const FEWEST_KEYS: usize = 10;
const EXAMPLES: usize = 3;

/// Keys of one length have that as their shape. Others go by the kinds of character in them.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Length(usize),
    Kinds(u8),
}

fn kinds(key: &[u8]) -> u8 {
    key.iter().fold(0, |kinds, byte| {
        kinds
            | match byte {
                b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | 128.. => 1,
                b' ' => 2,
                b'@' => 4,
                b'/' => 8,
                b'(' | b'[' | b'{' | b'|' | b'"' => 16,
                ..b' ' => 32,
                _ => 0,
            }
    })
}

/// What the keys may really be, with what to do about it.
fn resemblance(keys: &[&[u8]]) -> Option<String> {
    // Digits of one width and case sort the same either way.
    let is_ragged = keys.iter().any(|key| key.len() != keys[0].len());
    let has = |test: fn(&u8) -> bool| keys.iter().any(|key| key.iter().any(test));
    let is_mixed = has(u8::is_ascii_uppercase) && has(u8::is_ascii_lowercase);
    let is_mostly_digits = |key: &[u8]| {
        let letters = key.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
        key.iter().find(|byte| byte.is_ascii_alphanumeric()).is_some_and(u8::is_ascii_digit) && letters <= 3
    };
    let twentieths =
        |test: &dyn Fn(&[u8]) -> bool| 20 * keys.iter().filter(|key| test(key)).count() / keys.len();
    let (what, test): (_, fn(&[u8]) -> _) = if twentieths(&|key| hex::digits(key).is_some()) >= 16 {
        (is_ragged || is_mixed).then_some(())?;
        ("hexadecimal numbers, which --key-type hex compares as such", |key| hex::digits(key).is_some())
    } else if twentieths(&|key| is_number(key) || is_time(key)) >= 4 {
        ("numbers or times", |key| is_number(key) || is_time(key))
    } else if twentieths(&|key| matches!(key, [b'{', .., b'}'] | [b'[', .., b']'])) >= 10 && is_ragged {
        ("JSON or lists", |key| matches!(key, [b'{' | b'[', ..]))
    } else if twentieths(&is_mostly_digits) >= 16 {
        ("numbers, dates or addresses in a form that is not read", is_mostly_digits)
    } else {
        return None;
    };
    let examples = Vec::from_iter(keys.iter().filter(|key| test(key)).take(EXAMPLES).map(|key| quoted(key)));
    Some(format!("many look like {what}: {}", examples.join(", ")))
}

pub(super) struct Looks {
    resemblance: Option<String>,
    usual: Option<Shape>,
    seen: u64,
    odd: u64,
    examples: Vec<String>,
}

impl Looks {
    pub fn of(sample: &[&[u8]]) -> Self {
        let commonest = |shape: fn(&[u8]) -> Shape| {
            let is_usual = |usual: &Shape| {
                let others = sample.iter().filter(|key| shape(key) != *usual).count();
                others <= (sample.len() * (20 - MOST) / 20).max(1)
            };
            sample.iter().take(FEWEST_KEYS).map(|key| shape(key)).find(is_usual)
        };
        let usual =
            commonest(|key| Shape::Length(key.len())).or_else(|| commonest(|key| Shape::Kinds(kinds(key))));
        // File paths and URLs come in every shape.
        let are_paths = 5 * sample.iter().filter(|key| key.iter().any(|byte| b"/\\".contains(byte))).count()
            >= sample.len();
        let usual = usual.filter(|_| sample.len() >= FEWEST_KEYS && !are_paths);
        Self { resemblance: resemblance(sample), usual, seen: 0, odd: 0, examples: Vec::new() }
    }

    #[inline]
    pub fn see(&mut self, key: &[u8], line: u64) {
        self.seen += 1;
        let is_odd = match self.usual {
            Some(Shape::Length(length)) => key.len() != length,
            Some(Shape::Kinds(usual)) => kinds(key) != usual,
            None => false,
        };
        self.odd += u64::from(is_odd);
        if is_odd && self.examples.len() < EXAMPLES {
            self.examples.push(format!("{} on line {line}", quoted(key)));
        }
    }

    pub fn warning(&self) -> Option<String> {
        let are_few = (1..=(self.seen / 20).max(1)).contains(&self.odd);
        let odd = are_few.then(|| {
            format!("{} of them look unlike the rest: {}", Count(self.odd), self.examples.join(", "))
        });
        let doubts = Vec::from_iter(self.resemblance.iter().cloned().chain(odd));
        (!doubts.is_empty()).then(|| {
            format!(
                "the keys are compared as text, but {}. If text is right, --key-type text hides this",
                doubts.join("; and ")
            )
        })
    }
}
