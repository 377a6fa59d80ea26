//! LRU: flush the leaf that was written longest ago, as a flash drive's write buffer does.

use super::Policy;
use crate::tree::{LeafId, Queues, View};

/// The one queue, of leaves by their latest write.
const BY_USE: usize = 0;

#[derive(Default)]
pub(crate) struct Lru {
    queues: Queues,
}

impl Policy for Lru {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if view.pending(leaf) > 1 {
            self.queues.remove(BY_USE, leaf);
        }
        self.queues.push_back(BY_USE, leaf);
    }

    fn on_absorb(&mut self, leaf: LeafId, _: &View) {
        self.queues.remove(BY_USE, leaf);
        self.queues.push_back(BY_USE, leaf);
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.queues.remove(BY_USE, leaf);
    }

    fn prefetch(&self, leaves: &[LeafId]) {
        self.queues.prefetch(leaves);
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.queues.front(BY_USE)
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.queues.heap_bytes()
    }
}
