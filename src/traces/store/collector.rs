//! Gathers a trace's keys in the narrowest coding that keeps them all exact.

use std::sync::Arc;

use ibufsim_model::tree::{Coded, float_code};

use super::coding::{Coding, wide_code, wide_value};
use super::part::{Part, Stored};
use super::spool::{Spool, SpoolReader, SpoolWriter};
use crate::fault::Fault;
use crate::value::Fixed;

/// Floats hold every integer up to here.
const EXACT_IN_FLOAT: i128 = 1 << 53;

const MIXED: &str =
    "decimals are mixed with floats, which would round them; use --key-type float to allow that";

/// All the keys, or one column of them.
pub(super) struct Collected {
    pub spool: Spool,
    pub coding: Coding,
    /// The type, as the user is told it.
    pub kind: String,
    /// One for each column of the key.
    pub parts: Vec<Part>,
    /// Whether its last column has integers of up to 64 bits.
    pub ends_in_integer: bool,
}

impl Collected {
    pub fn is_constant(&self) -> Result<bool, Fault> {
        Ok(super::distinct::count(&self.spool, self.coding.is_bytes())? == 1)
    }
}

pub(super) struct Collector {
    spool: SpoolWriter,
    coding: Coding,
    /// The smallest and the largest integer so far, with zero.
    range: (i128, i128),
    /// The integers count units of `10^-scale`.
    scale: u32,
    /// What the integers are, if they are more than that.
    pub meaning: Option<&'static str>,
    /// A program's array, if that is all the keys.
    pub shared: Option<Arc<Vec<i64>>>,
}

/// An integer, unless it has a float.
type Collectable = (i128, Option<f64>);

impl Collector {
    pub fn new() -> Self {
        Self {
            spool: SpoolWriter::default(),
            coding: Coding::Signed,
            range: (0, 0),
            scale: 0,
            meaning: None,
            shared: None,
        }
    }

    pub fn count(&self) -> u64 {
        self.spool.keys
    }

    fn kind(&self) -> &'static str {
        self.meaning.unwrap_or(match self.coding {
            Coding::Signed | Coding::Unsigned | Coding::Wide if self.scale > 0 => "decimal",
            Coding::Signed | Coding::Unsigned | Coding::Wide => "integer",
            Coding::Float => "float",
            Coding::Text | Coding::Composite => "text",
        })
    }

    /// A trace has either text or numbers, never both.
    pub fn text(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.coding = Coding::Text;
        Ok(self.spool.push_bytes(bytes)?)
    }

    #[inline]
    pub fn integer(&mut self, value: i128, line: u64) -> Result<(), Fault> {
        if self.scale > 0 { self.decimal(Fixed::whole(value), line) } else { self.units(value, line) }
    }

    pub fn integers(&mut self, values: &[i64], first_line: u64) -> Result<(), Fault> {
        if self.coding != Coding::Signed || self.scale > 0 {
            return (first_line..)
                .zip(values)
                .try_for_each(|(line, &value)| self.integer(value.into(), line));
        }
        let (least, most) =
            values.iter().fold((0, 0), |(least, most), &value| (value.min(least), value.max(most)));
        self.range = (self.range.0.min(least.into()), self.range.1.max(most.into()));
        Ok(self.spool.push_codes(values)?)
    }

    /// All are kept at the finest scale that any has.
    #[inline]
    pub fn decimal(&mut self, value: Fixed, line: u64) -> Result<(), Fault> {
        let too_long = || Fault::line(line, "the keys need more than 38 digits to be compared exactly");
        if self.coding == Coding::Float {
            return Err(Fault::line(line, MIXED));
        }
        if value.scale > self.scale {
            let (scale, mut earlier) = self.restart()?;
            self.scale = value.scale;
            earlier.try_for_each(|units| {
                self.units(Fixed { units: units?.0, scale }.units_at(value.scale).ok_or_else(too_long)?, line)
            })?;
        }
        self.units(value.units_at(self.scale).ok_or_else(too_long)?, line)
    }

    #[inline]
    fn units(&mut self, value: i128, line: u64) -> Result<(), Fault> {
        if value < self.range.0 || value > self.range.1 {
            self.range = (self.range.0.min(value), self.range.1.max(value));
            self.widen(self.coding == Coding::Float, line)?;
        }
        self.store_integer(value)
    }

    #[inline]
    pub fn float(&mut self, value: f64, line: u64) -> Result<(), Fault> {
        if self.scale > 0 {
            return Err(Fault::line(line, MIXED));
        }
        if self.coding != Coding::Float {
            self.widen(true, line)?;
        }
        Ok(self.spool.push_code(float_code(value))?)
    }

    /// Turns the numbers so far into text. `spellings` has each one's position and text, unless that is its plain one.
    pub fn become_text(&mut self, spellings: &Spool) -> Result<(), Fault> {
        let mut reader = spellings.reader();
        let mut left = spellings.keys / 2;
        let mut next_position = |reader: &mut SpoolReader| {
            left.checked_sub(1).map(|fewer| left = fewer).map(|()| reader.code()).transpose()
        };
        let mut next = next_position(&mut reader)?;
        for (position, number) in (0..).zip(self.restart()?.1) {
            let (integer, float) = number?;
            if next == Some(position) {
                self.text(&reader.bytes()?)?;
                next = next_position(&mut reader)?;
            } else {
                self.text(float.map_or_else(|| integer.to_string(), |float| float.to_string()).as_bytes())?;
            }
        }
        Ok(())
    }

    /// Starts empty again. Returns its scale and its numbers.
    fn restart(
        &mut self,
    ) -> Result<(u32, impl Iterator<Item = ibufsim_model::Result<Collectable>> + use<>), Fault> {
        let Self { spool, coding, scale, .. } =
            std::mem::replace(self, Self { meaning: self.meaning, ..Self::new() });
        let earlier = spool.finish()?;
        let mut reader = earlier.reader();
        let number = move |_| {
            Ok(match coding {
                Coding::Wide => (wide_value(&reader.bytes()?), None),
                Coding::Float => (0, Some(f64::decode(&reader.code()?))),
                Coding::Unsigned => (u64::decode(&reader.code()?).into(), None),
                _ => (reader.code()?.into(), None),
            })
        };
        Ok((scale, (0..earlier.keys).map(number)))
    }

    pub fn finish(self, stored: Stored) -> Result<Collected, Fault> {
        Ok(Collected {
            kind: self.kind().to_owned(),
            ends_in_integer: self.kind() == "integer" && !self.coding.is_bytes(),
            spool: self.shared.map_or_else(|| self.spool.finish(), |codes| Ok(Spool::of_codes(codes)))?,
            coding: self.coding,
            parts: vec![Part { coding: self.coding, scale: self.scale, stored, has_nulls: false }],
        })
    }

    #[inline(always)]
    fn store_integer(&mut self, value: i128) -> Result<(), Fault> {
        Ok(match self.coding {
            Coding::Signed => self.spool.push_code(value as i64),
            Coding::Unsigned => self.spool.push_code((value + i128::from(i64::MIN)) as i64),
            Coding::Float => self.spool.push_code(float_code(value as f64)),
            _ => self.spool.push_bytes(&wide_code(value)),
        }?)
    }

    /// Moves to a coding that fits the range, and rewrites the keys so far if it is a new one.
    fn widen(&mut self, floats: bool, line: u64) -> Result<(), Fault> {
        let within = |low: i128, high: i128| low <= self.range.0 && self.range.1 <= high;
        let coding = if floats && within(-EXACT_IN_FLOAT, EXACT_IN_FLOAT) {
            Coding::Float
        } else if floats {
            return Err(Fault::line(
                line,
                "floats are mixed with integers above 2^53, which a float would round; \
                use --key-type float to allow that",
            ));
        } else if within(i64::MIN.into(), i64::MAX.into()) {
            Coding::Signed
        } else if within(0, u64::MAX.into()) {
            Coding::Unsigned
        } else {
            Coding::Wide
        };
        if coding != self.coding {
            let range = self.range;
            let (scale, mut earlier) = self.restart()?;
            self.coding = coding;
            self.range = range;
            self.scale = scale;
            earlier.try_for_each(|number| self.store_integer(number?.0))?;
        }
        Ok(())
    }
}
