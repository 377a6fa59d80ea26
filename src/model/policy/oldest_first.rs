//! Oldest First: flush the leaf of the oldest buffered key.

use super::Policy;
use crate::tree::{LeafId, Queues, View};

/// The one queue, of leaves by their first buffered key.
const WAITING: usize = 0;

#[derive(Default)]
pub(crate) struct OldestFirst {
    queues: Queues,
}

impl Policy for OldestFirst {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if view.pending(leaf) == 1 {
            self.queues.push_back(WAITING, leaf);
        }
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.queues.remove(WAITING, leaf);
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.queues.front(WAITING)
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.queues.heap_bytes()
    }
}
