//! Gathers a trace's keys in the narrowest coding that keeps them all exact.

use super::coding::{Coding, wide_code};
use super::spool::{Spool, SpoolWriter};
use crate::input::trace::fault::Fault;
use crate::model::tree::{Coded, float_code};

/// Floats hold every integer up to here.
const EXACT_IN_FLOAT: i128 = 1 << 53;

/// All the keys, or one column of them.
pub(super) struct Collected {
    pub spool: Spool,
    pub coding: Coding,
    /// The type, as the user is told it.
    pub kind: String,
    /// The coding of each column of a composite key.
    pub parts: Vec<Coding>,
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
    /// Whether the integers are nanoseconds.
    pub are_times: bool,
}

impl Collector {
    pub fn new() -> Result<Self, Fault> {
        Ok(Self { spool: SpoolWriter::new()?, coding: Coding::Signed, range: (0, 0), are_times: false })
    }

    fn kind(&self) -> &'static str {
        match self.coding {
            _ if self.are_times => "timestamp",
            Coding::Signed | Coding::Unsigned | Coding::Wide => "integer",
            Coding::Float => "float",
            Coding::Text | Coding::Composite => "text",
        }
    }

    /// A trace has either text or numbers, never both.
    pub fn text(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.coding = Coding::Text;
        Ok(self.spool.push_bytes(bytes)?)
    }

    #[inline]
    pub fn integer(&mut self, value: i128, line: u64) -> Result<(), Fault> {
        if value < self.range.0 || value > self.range.1 {
            self.range = (self.range.0.min(value), self.range.1.max(value));
            self.widen(self.coding == Coding::Float, line)?;
        }
        self.store_integer(value)
    }

    #[inline]
    pub fn float(&mut self, value: f64, line: u64) -> Result<(), Fault> {
        if self.coding != Coding::Float {
            self.widen(true, line)?;
        }
        Ok(self.spool.push_code(float_code(value))?)
    }

    pub fn finish(self) -> Result<Collected, Fault> {
        Ok(Collected {
            kind: self.kind().to_owned(),
            spool: self.spool.finish()?,
            coding: self.coding,
            parts: Vec::new(),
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
            let was_unsigned = std::mem::replace(&mut self.coding, coding) == Coding::Unsigned;
            let earlier = std::mem::replace(&mut self.spool, SpoolWriter::new()?).finish()?;
            let mut reader = earlier.reader();
            for _ in 0..earlier.keys {
                let code = reader.code()?;
                self.store_integer(if was_unsigned { u64::decode(&code).into() } else { code.into() })?;
            }
        }
        Ok(())
    }
}
