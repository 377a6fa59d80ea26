//! Rows that stand for several writes: requests of some length, and repeats.

use std::ops::Range;

use crate::fault::Fault;
use crate::formats::{Columns, Defaults};
use crate::options::TraceOptions;
use crate::value::{KeyType, Value, quoted, whole_number};

const USUAL_BLOCK: u64 = 4096;

/// How a request becomes blocks.
pub(super) struct Requests {
    /// The place of the length in the row.
    length: usize,
    length_unit: i128,
    key_unit: i128,
    pub block: i128,
    is_hex: bool,
}

impl Requests {
    /// `None` if the rows are not requests. Otherwise it adds the column of their lengths to those of the `row`.
    pub fn new(
        options: &TraceOptions,
        columns: &Columns,
        defaults: Defaults,
        row: &mut Vec<usize>,
    ) -> Result<Option<Self>, Fault> {
        let has_units =
            options.settings.block.or(options.settings.key_unit).or(options.settings.length_unit).is_some();
        let length = match (&options.settings.length, defaults.length) {
            (Some(name), _) => columns.find("--length", name)?,
            (None, _) if !has_units => return Ok(None),
            (None, Some((column, _))) => column,
            (None, None) => {
                let cause = "--block, --key-unit and --length-unit need --length, the column with each request's length";
                return Err(Fault::Usage(cause.to_owned()));
            }
        };
        let unit = defaults.length.map_or(1, |length| length.1);
        row.push(length);
        Ok(Some(Self {
            length: row.len() - 1,
            length_unit: options.settings.length_unit.map_or(unit, |bytes| bytes.0).into(),
            key_unit: options.settings.key_unit.map_or(unit, |bytes| bytes.0).into(),
            block: options.settings.block.map_or(USUAL_BLOCK, |bytes| bytes.0).into(),
            is_hex: options.settings.key_type == Some(KeyType::Hex),
        }))
    }

    /// The numbers of the blocks that a request from `start` touches.
    #[inline]
    pub fn blocks(&self, start: Value, row: &[Value], line: u64) -> Result<Range<i128>, Fault> {
        let start = whole(start, self.is_hex, "a request's start", line)? * self.key_unit;
        let end = start + whole(row[self.length], false, "--length", line)? * self.length_unit;
        let first = start / self.block;
        Ok(first..if end > start { (end - 1) / self.block + 1 } else { first })
    }
}

/// A number that fits 64 bits, so that products of two are safe.
pub(super) fn whole(value: Value, is_hex: bool, what: &str, line: u64) -> Result<i128, Fault> {
    whole_number(value, is_hex).filter(|number| (0..1 << 64).contains(number)).ok_or_else(|| {
        Fault::line(
            line,
            format!("{} is not a whole number from 0, as {what} must be", quoted(value.text().as_bytes())),
        )
    })
}
