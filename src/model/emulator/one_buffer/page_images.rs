//! The pages that an engine writes whole to its log: each once in every period in which it changes.

use crate::model::tree::{LeafId, entry};

#[derive(Default)]
pub(super) struct PageImages {
    /// Writes in a period. With 0 nothing is counted.
    period: u64,
    /// The last write of the current period.
    end: u64,
    /// For each leaf, the end of the last period in which it changed.
    logged: Vec<u64>,
    pub count: u64,
}

impl PageImages {
    pub fn new(period: u64) -> Self {
        Self { period, ..Self::default() }
    }

    #[inline]
    pub fn change(&mut self, leaf: LeafId, now: u64) {
        if self.period > 0 {
            if now > self.end {
                self.end = now.div_ceil(self.period).saturating_mul(self.period);
            }
            self.count +=
                u64::from(std::mem::replace(entry(&mut self.logged, leaf.index()), self.end) != self.end);
        }
    }

    /// A new leaf, just after a change. One that the log can rebuild costs no image in this period.
    pub fn create(&mut self, leaf: LeafId, costs_image: bool) {
        if self.period > 0 {
            *entry(&mut self.logged, leaf.index()) = self.end;
            self.count += u64::from(costs_image);
        }
    }
}
