//! Golden Gate: sweep the keys from left to right, and start again.
//!
//! Buffered keys lie within their leaf's bounds, so the successor of the cursor's key is in the
//! first leaf past the cursor that has any. No key needs comparing.

use super::Policy;
use super::support::LeafOrder;
use crate::tree::{LeafId, Split, View};

pub(super) struct GoldenGate {
    occupied: LeafOrder,
    /// The cursor stands at this leaf's upper bound; at first it is below all keys.
    swept: Option<LeafId>,
}

impl GoldenGate {
    pub fn new() -> Self {
        Self { occupied: LeafOrder::new(), swept: None }
    }
}

impl Policy for GoldenGate {
    fn on_arrival(&mut self, leaf: LeafId, _: &View) {
        self.occupied.mark(leaf);
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.occupied.unmark(leaf);
    }

    fn on_split(&mut self, split: &Split, _: &View) {
        for left in split.pieces().take(split.added().len()) {
            self.occupied.insert_after(left);
        }
        if self.swept == Some(split.leaf()) {
            self.swept = Some(split.last());
        }
    }

    fn prefetch(&self, leaves: &[LeafId]) {
        self.occupied.prefetch(leaves);
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        let ahead = self.swept.and_then(|leaf| self.occupied.marked_after(leaf));
        self.swept = ahead.or_else(|| self.occupied.first_marked());
        self.swept
    }

    fn heap_bytes(&self) -> usize {
        self.occupied.heap_bytes()
    }
}
