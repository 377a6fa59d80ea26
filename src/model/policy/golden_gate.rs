//! Golden Gate: sweep the keys from left to right, and start again.
//!
//! Buffered keys lie within their leaf's bounds, so the successor of the cursor's key is in the
//! first leaf past the cursor that has any. No key needs comparing.

use super::support::{LeafOrder, Spot};
use super::{Policy, Setup};
use crate::model::tree::{LeafId, Split, View};

/// Among more leaves than this, a waiting one has left the cache by its turn.
const CACHED_LEAVES: usize = 1 << 14;
/// How many flushes ahead of the cursor the scout sets out.
const SCOUT_LEAD: usize = 8;

pub(super) struct GoldenGate {
    occupied: LeafOrder,
    /// The cursor stands at this leaf's upper bound; at first it is below all keys.
    swept: Option<(LeafId, Spot)>,
    /// Set if it sweeps by leaf number instead, a group of this many at a time.
    page_group: Option<usize>,
    /// Runs ahead of the cursor, to load the leaves before their turn.
    scout: Option<Spot>,
}

impl GoldenGate {
    pub fn new(setup: &Setup) -> Self {
        Self { occupied: LeafOrder::new(), swept: None, page_group: setup.page_group, scout: None }
    }

    /// Finds the cursor's leaf again after a change of order, in which `old` has handed over to `new`.
    fn follow(&mut self, old: LeafId, new: LeafId) {
        self.swept = self.swept.map(|(leaf, _)| self.at(if leaf == old { new } else { leaf }));
    }

    #[inline(never)]
    fn start_over(&mut self, view: &View) -> Option<Spot> {
        let first = self.occupied.spot(self.occupied.first_marked()?);
        self.scout = (view.leaves() > CACHED_LEAVES)
            .then(|| (0..SCOUT_LEAD).try_fold(first, |spot, _| self.occupied.marked_after(spot)))
            .flatten();
        Some(first)
    }

    #[inline(always)]
    fn at(&self, leaf: LeafId) -> (LeafId, Spot) {
        (leaf, self.occupied.spot(leaf))
    }
}

impl Policy for GoldenGate {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, _: &View) {
        self.occupied.mark(self.occupied.spot(leaf));
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        match self.swept {
            Some((chosen, spot)) if chosen == leaf => self.occupied.unmark(spot),
            _ => self.occupied.unmark(self.occupied.spot(leaf)),
        }
    }

    fn on_split(&mut self, split: &Split, _: &View) {
        if self.page_group.is_some() {
            // Fresh numbers are the highest, and one that is used again has kept its place.
            let known = self.occupied.numbers();
            let fresh = split.added().filter(|added| added.index() >= known);
            fresh.for_each(|added| self.occupied.insert_after(LeafId(added.0 - 1), added));
            return self.follow(split.leaf(), split.leaf());
        }
        for (left, added) in split.pieces().zip(split.added()) {
            self.occupied.insert_after(left, added);
        }
        self.follow(split.leaf(), split.last());
    }

    fn on_free(&mut self, leaf: LeafId, heir: LeafId, _: &View) {
        if self.page_group.is_none() {
            self.occupied.remove(leaf);
            self.follow(leaf, heir);
        }
    }

    #[inline(always)]
    fn prefetch(&self, leaves: &[LeafId]) {
        self.occupied.prefetch(leaves);
    }

    #[inline(always)]
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let ahead = self.swept.and_then(|(_, spot)| self.occupied.marked_after(spot));
        let spot = ahead.or_else(|| self.start_over(view))?;
        let leaf = self.occupied.leaf_at(spot);
        if let Some(scout) = self.scout {
            view.prefetch(self.occupied.leaf_at(scout));
            self.scout = self.occupied.marked_after(scout);
        }
        let end_of_group =
            |size| LeafId((leaf.index() + 1).next_multiple_of(size).min(view.leaves()) as u32 - 1);
        self.swept = Some(self.page_group.map_or((leaf, spot), |size| self.at(end_of_group(size))));
        Some(leaf)
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.occupied.heap_bytes()
    }
}
