//! Fullest Bin: flush the leaf with the most buffered keys.

use super::Policy;
use super::support::Queues;
use crate::model::tree::{LeafId, View};

#[derive(Default)]
pub(super) struct FullestBin {
    /// Queue `x` has the leaves with `x` buffered keys, in the order they reached that count.
    by_count: Queues,
    /// No leaf has more buffered keys than this.
    ceiling: usize,
}

impl Policy for FullestBin {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        let pending = view.pending(leaf);
        self.by_count.promote(leaf, pending);
        self.ceiling = self.ceiling.max(pending);
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        self.by_count.remove(batch, leaf);
        // The next in line has waited long enough to have left the cache.
        if let Some(next) = self.by_count.front(batch) {
            view.prefetch(next);
        }
    }

    fn prefetch(&self, leaves: &[LeafId]) {
        self.by_count.prefetch(leaves);
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        // Each step down is paid for by the arrival that raised the ceiling.
        while self.ceiling > 1 && self.by_count.front(self.ceiling).is_none() {
            self.ceiling -= 1;
        }
        self.by_count.front(self.ceiling)
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.by_count.heap_bytes()
    }
}
