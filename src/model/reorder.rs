//! A buffer in the application, which sees no leaves: it holds rows back and chooses their order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::str::FromStr;

use super::routing::KeySource;
use crate::Result;
use crate::base::count::Count;
use crate::base::error::BadSetting;

/// Each with the rows that it holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Reorder {
    #[default]
    None,
    /// Sorts each run of so many rows.
    Batch(u64),
    /// `sweep` to the user: Golden Gate on keys. It writes the next key above the last one, and starts again at the bottom.
    Elevator(u64),
}

impl Reorder {
    pub fn rows(self) -> Option<u64> {
        if let Self::Batch(rows) | Self::Elevator(rows) = self { Some(rows) } else { None }
    }

    /// Its name without its rows.
    pub fn kind(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Batch(_) => "batch",
            Self::Elevator(_) => "sweep",
        }
    }

    pub fn with_rows(self, rows: u64) -> Self {
        if let Self::Batch(_) = self { Self::Batch(rows) } else { Self::Elevator(rows) }
    }

    /// The next `rows` of the source in this order. `on_hold` hears how many rows arrived while each was held.
    pub fn apply<'a>(
        self,
        source: &'a mut dyn KeySource,
        rows: u64,
        on_hold: impl FnMut(u64) + Send + 'a,
    ) -> impl KeySource + 'a {
        Reordered {
            order: self,
            source,
            rows,
            on_hold,
            arrived: 0,
            keys: Vec::new(),
            deletes: Vec::new(),
            sorted: Vec::new(),
            joined: BinaryHeap::new(),
            ahead: Vec::new(),
            passed: Vec::new(),
            last: None,
        }
    }
}

impl FromStr for Reorder {
    type Err = BadSetting;

    fn from_str(text: &str) -> Result<Self, BadSetting> {
        let (name, rows) =
            text.trim().split_once(':').map_or((text.trim(), None), |(name, rows)| (name, Some(rows)));
        let fault = |cause: String| BadSetting::new("reorder", format!("`{text}`: {cause}"));
        match (name, rows.map(Count::from_str).transpose().map_err(fault)?) {
            (_, Some(Count(0))) => Err(fault("it must hold at least one row".to_owned())),
            ("none", None) => Ok(Self::None),
            ("batch", Some(rows)) => Ok(Self::Batch(rows.0)),
            ("sweep", Some(rows)) => Ok(Self::Elevator(rows.0)),
            ("batch" | "sweep", None) => Err(fault(format!("say how many rows it holds, as in {name}:10k"))),
            _ => Err(fault("write none, batch:N or sweep:N".to_owned())),
        }
    }
}

impl fmt::Display for Reorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rows() {
            Some(rows) => write!(f, "{}:{rows}", self.kind()),
            None => f.write_str(self.kind()),
        }
    }
}

/// An elevator sorts this share of its rows at a time.
const PARTS: u64 = 4;

/// The key, then the arrival, then whether it is a delete. As one number it compares without a branch.
type Row = i128;

struct Reordered<'a, F> {
    order: Reorder,
    source: &'a mut dyn KeySource,
    rows: u64,
    on_hold: F,
    arrived: u64,
    /// The block of the source that is being read.
    keys: Vec<i64>,
    deletes: Vec<bool>,
    /// The next rows, the smallest last, and those that have come to lie among them since.
    sorted: Vec<Row>,
    joined: BinaryHeap<Reverse<Row>>,
    /// The other rows of this pass. They are sorted a part at a time, which is faster than one large heap.
    ahead: Vec<Row>,
    /// The rows of the next pass.
    passed: Vec<Row>,
    /// The last row written by an elevator.
    last: Option<Row>,
}

impl<F: FnMut(u64)> Reordered<'_, F> {
    fn hold_next(&mut self) -> Result<()> {
        const BLOCK: u64 = 1024;
        let place = (self.arrived % BLOCK) as usize;
        if place == 0 {
            self.keys.resize(BLOCK.min(self.rows - self.arrived) as usize, 0);
            self.source.fill_writes(&mut self.keys, &mut self.deletes)?;
        }
        self.arrived += 1;
        let row = Row::from(self.keys[place]) << 64
            | Row::from(self.arrived << 1 | u64::from(self.deletes.get(place) == Some(&true)));
        let is_ahead = self.last.is_some_and(|last| row > last);
        if is_ahead & self.sorted.first().is_some_and(|&end| row < end) {
            self.joined.push(Reverse(row))
        } else {
            std::hint::select_unpredictable(is_ahead, &mut self.ahead, &mut self.passed).push(row)
        }
        Ok(())
    }

    fn next(&mut self) -> Result<Row> {
        let is_elevator = matches!(self.order, Reorder::Elevator(_));
        let most = self.order.rows().unwrap_or(1);
        while (is_elevator || self.sorted.is_empty())
            && self.arrived < self.rows
            && ((self.sorted.len() + self.joined.len() + self.ahead.len() + self.passed.len()) as u64) < most
        {
            self.hold_next()?;
        }
        if self.sorted.is_empty() {
            if self.ahead.is_empty() {
                std::mem::swap(&mut self.ahead, &mut self.passed);
            }
            let later =
                self.ahead.len().saturating_sub(most.div_ceil(if is_elevator { PARTS } else { 1 }) as usize);
            self.ahead.select_nth_unstable_by(later, |a, b| b.cmp(a));
            self.sorted.extend(self.ahead.drain(later..));
            self.sorted.sort_unstable_by(|a, b| b.cmp(a));
        }
        let joined = self.joined.peek().map(|row| row.0);
        let row = self
            .sorted
            .pop_if(|row| joined.is_none_or(|joined| *row < joined))
            .or_else(|| Some(self.joined.pop()?.0));
        let row = row.expect("no more rows are asked for than there are");
        self.last = is_elevator.then_some(row);
        (self.on_hold)(self.arrived - (row as u64 >> 1));
        Ok(row)
    }
}

impl<F: FnMut(u64) + Send> KeySource for Reordered<'_, F> {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        self.fill_writes(keys, &mut Vec::new())
    }

    fn fill_writes(&mut self, keys: &mut [i64], deletes: &mut Vec<bool>) -> Result<()> {
        deletes.clear();
        for place in 0..keys.len() {
            let row = self.next()?;
            keys[place] = (row >> 64) as i64;
            if row & 1 == 1 {
                deletes.resize(keys.len(), false);
                deletes[place] = true;
            }
        }
        Ok(())
    }
}
