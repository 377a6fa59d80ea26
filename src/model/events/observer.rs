//! What an emulator reports.

use super::{Counts, Flush};
use crate::Result;
use crate::tree::{LeafId, Split, Tree};

/// Hears of what the loop does, after the tree shows it.
pub trait Observer<C> {
    fn on_flush(&mut self, flush: &Flush, tree: &Tree<C>);

    /// Several flushes, none of which changed a leaf's range. The counts in the tree are those after the last.
    fn on_flushes(&mut self, flushes: &[Flush], tree: &Tree<C>) {
        for flush in flushes {
            self.on_flush(flush, tree);
        }
    }

    /// The range of a leaf is about to change in any way, before its flush is reported.
    fn before_cut(&mut self, _: LeafId, _: &Tree<C>) {}

    fn on_split(&mut self, _: &Split) {}

    /// A leaf was freed, or its range changed without a split.
    fn on_reshape(&mut self, _: LeafId) {}

    /// The leaves that the latest keys went to, in order.
    fn on_arrivals(&mut self, _: &[LeafId]) {}

    /// The next keys are about to arrive.
    fn on_keys(&mut self, _: &[C]) {}

    /// How many more keys may arrive before `on_pause` must be called. At least one.
    fn keys_until_due(&self) -> u64 {
        u64::MAX
    }

    /// Is called between two keys: when that is due, and every so often. An error ends the run.
    fn on_pause(&mut self, _: Totals, _: &Tree<C>) -> Result<()> {
        Ok(())
    }
}

impl<C, F: FnMut(&Flush)> Observer<C> for F {
    fn on_flush(&mut self, flush: &Flush, _: &Tree<C>) {
        self(flush);
    }
}

/// A run so far.
#[derive(Clone, Copy)]
pub struct Totals {
    pub counts: Counts,
    pub buffered: u64,
    /// The keys that a Bε-tree's inner nodes held when they were written.
    pub inner_keys_written: u64,
    /// The share of an entry that a stored row takes: less than 1 where equal keys share one.
    pub row_size: f64,
}
