//! Flush All: empty the whole buffer when it fills, as NuDB and the buffered quotient filter do.
//!
//! Each leaf is still one write, and so one flush.

use super::Policy;
use super::oldest_first::OldestFirst;
use crate::tree::{LeafId, View};

/// The order makes no difference to the batches.
#[derive(Default)]
pub(crate) struct FlushAll(OldestFirst);

impl Policy for FlushAll {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.0.on_arrival(leaf, view);
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        self.0.on_flush(leaf, batch, view);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        self.0.choose(view)
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes()
    }

    fn empties_buffer(&self) -> bool {
        true
    }
}
