//! Golden Gate: sweep the keys from left to right, and start again.
//!
//! Buffered keys lie within their leaf's bounds, so the successor of the cursor's key is in the
//! first leaf past the cursor that has any. No key needs comparing.

use super::support::LeafOrder;
use super::{Policy, Setup};
use crate::model::tree::{LeafId, Split, View};

/// Among more leaves than this, a waiting one has left the cache by its turn.
const CACHED_LEAVES: usize = 1 << 16;

pub(super) struct GoldenGate {
    occupied: LeafOrder,
    /// The cursor stands at this leaf's upper bound; at first it is below all keys.
    swept: Option<LeafId>,
    /// Set if it sweeps by leaf number instead, a group of this many at a time.
    page_group: Option<usize>,
    /// The stretch of leaves that was last loaded into the cache.
    loaded: usize,
}

impl GoldenGate {
    pub fn new(setup: &Setup) -> Self {
        Self { occupied: LeafOrder::new(), swept: None, page_group: setup.page_group, loaded: 0 }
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
        if self.page_group.is_some() {
            // Fresh numbers are the highest, and one that is used again has kept its place.
            let known = self.occupied.numbers();
            let fresh = split.added().filter(|added| added.index() >= known);
            return fresh.for_each(|added| self.occupied.insert_after(LeafId(added.0 - 1), added));
        }
        for (left, added) in split.pieces().zip(split.added()) {
            self.occupied.insert_after(left, added);
        }
        if self.swept == Some(split.leaf()) {
            self.swept = Some(split.last());
        }
    }

    fn on_free(&mut self, leaf: LeafId, heir: LeafId, _: &View) {
        if self.page_group.is_none() {
            self.occupied.remove(leaf);
            if self.swept == Some(leaf) {
                self.swept = Some(heir);
            }
        }
    }

    fn prefetch(&self, leaves: &[LeafId]) {
        self.occupied.prefetch(leaves);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let ahead = self.swept.and_then(|leaf| self.occupied.marked_after(leaf));
        let leaf = ahead.or_else(|| self.occupied.first_marked())?;
        if view.leaves() > CACHED_LEAVES {
            let stretch = self.occupied.stretch(leaf);
            if std::mem::replace(&mut self.loaded, stretch) != stretch {
                self.occupied.prefetch_stretch(stretch, |leaf| view.prefetch(leaf));
            }
        }
        let end_of_group =
            |size| LeafId((leaf.index() + 1).next_multiple_of(size).min(view.leaves()) as u32 - 1);
        self.swept = Some(self.page_group.map_or(leaf, end_of_group));
        Some(leaf)
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.occupied.heap_bytes()
    }
}
