//! Least Full: flush the leaf with the fewest buffered keys.

use super::Policy;
use crate::tree::{LeafId, Queues, View};

#[derive(Default)]
pub(crate) struct LeastFull {
    /// Queue `x` has the leaves with `x` buffered keys, in the order they reached that count.
    by_count: Queues,
}

impl Policy for LeastFull {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.by_count.promote(leaf, view.pending(leaf));
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, _: &View) {
        self.by_count.remove(batch, leaf);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        // One step for each key that the flush will then carry.
        (1..=view.buffered()).find_map(|count| self.by_count.front(count))
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.by_count.heap_bytes()
    }
}
