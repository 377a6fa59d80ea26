//! Codes that look like numbers at first, and turn out to be text.

use super::collector::Collector;
use super::spool::SpoolWriter;
use crate::fault::Fault;
use crate::value::{number, quoted};

/// Keeps what it takes to turn a column's numbers back into the text that they were read from.
#[derive(Default)]
pub(super) struct Fallback {
    /// The position and the text of each number that is not in its plain spelling, such as `007`.
    spellings: SpoolWriter,
}

/// Letters and digits together, as in `85123A`. A word without a digit is more likely damage.
pub(super) fn is_code(field: &[u8]) -> bool {
    let has = |test: fn(&u8) -> bool| field.iter().any(test);
    has(u8::is_ascii_digit)
        && has(u8::is_ascii_alphabetic)
        && field.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte))
}

impl Fallback {
    /// Call it before a number is collected. Returns false if the column is plainly not one of codes.
    #[inline]
    pub fn keep(&mut self, field: &[u8], is_string: bool, keys: &Collector) -> Result<bool, Fault> {
        if is_string || !field.contains(&b'.') && number::is_plain(field) {
            return Ok(true);
        }
        self.spellings.push_code(keys.count() as i64)?;
        self.spellings.push_bytes(field)?;
        Ok(field.iter().all(u8::is_ascii_alphanumeric))
    }

    pub fn apply(self, keys: &mut Collector) -> Result<(), Fault> {
        keys.become_text(&self.spellings.finish()?)
    }
}

pub(super) fn notice(field: &[u8], line: u64) -> String {
    format!(
        "the keys look like numbers, but {} on line {line} is not one in its plain spelling, so all are compared as text. \
         If text is right, --key-type text hides this",
        quoted(field)
    )
}
