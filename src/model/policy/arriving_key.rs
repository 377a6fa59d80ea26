//! Arriving Key, as in MariaDB: flush the leaf of the key that found the buffer full.

use super::Policy;
use super::oldest_first::OldestFirst;
use crate::tree::{LeafId, View};

#[derive(Default)]
pub(crate) struct ArrivingKey {
    latest: LeafId,
    /// For a background flush, when the latest key may be gone already.
    fallback: OldestFirst,
}

impl Policy for ArrivingKey {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.latest = leaf;
        self.fallback.on_arrival(leaf, view);
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        self.fallback.on_flush(leaf, batch, view);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        if view.pending(self.latest) > 0 { Some(self.latest) } else { self.fallback.choose(view) }
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.fallback.heap_bytes()
    }
}
