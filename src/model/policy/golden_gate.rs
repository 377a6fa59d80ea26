//! Golden Gate: go through the keys from left to right, and start again.
//!
//! Buffered keys lie within their leaf's bounds, so the successor of the cursor's key is in the
//! first leaf past the cursor that has any. No key needs comparing.

use std::ops::Range;

use super::support::{LeafOrder, Span, Spot};
use super::{Policy, Setup};
use crate::tree::{LeafId, Split, View};

const LONGEST_PLAN: usize = 32;

pub(crate) struct GoldenGate {
    occupied: LeafOrder,
    /// The cursor stands at this leaf's upper bound; at first it is below all keys.
    cursor: Option<(LeafId, Spot)>,
    /// Set if it goes by leaf number instead, a group of this many at a time.
    page_group: Option<usize>,
    /// The next choices. They are found together, so that their cache misses overlap.
    plan: [(LeafId, Spot); LONGEST_PLAN + 1],
    /// The part of the plan that is still to come. It ends at 0 if the plan no longer holds.
    coming: Range<usize>,
    /// A key that arrives here may invalidate the plan.
    span: Span,
    /// How long a plan to make. It shrinks where keys keep invalidating the plan, so that less work is wasted.
    foresight: usize,
}

impl GoldenGate {
    pub fn new(setup: &Setup) -> Self {
        Self {
            occupied: LeafOrder::new(),
            cursor: None,
            page_group: setup.page_group,
            plan: [Default::default(); _],
            coming: 0..0,
            span: Span::default(),
            foresight: 1,
        }
    }

    /// Finds the cursor's leaf again after a change of order, in which `old` has handed over to `new`.
    fn follow(&mut self, old: LeafId, new: LeafId) {
        let leaf = self.cursor.map(|(leaf, _)| if leaf == old { new } else { leaf });
        self.cursor = leaf.map(|leaf| (leaf, self.occupied.spot(leaf)));
        self.coming.end = 0;
    }

    #[inline(never)]
    fn make_plan(&mut self, view: &View) -> Option<()> {
        let foresight = if self.coming.end == 0 { self.foresight / 2 } else { self.foresight + 2 };
        self.foresight = foresight.clamp(1, LONGEST_PLAN);
        let first = self.occupied.next_around(self.cursor.map(|(_, spot)| spot))?;
        self.coming = 0..self.occupied.marked_from(first, &mut self.plan[..=self.foresight]);
        for &(leaf, _) in &self.plan[self.coming.clone()] {
            view.prefetch(leaf);
        }
        self.span = Span::new(first, self.plan[self.coming.end - 1].1);
        Some(())
    }
}

impl Policy for GoldenGate {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, _: &View) {
        let spot = self.occupied.spot(leaf);
        self.occupied.mark(spot);
        self.occupied.prefetch_leaf_at(spot);
        self.coming.end = std::hint::select_unpredictable(self.span.may_hold(spot), 0, self.coming.end);
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        match self.cursor {
            Some((chosen, spot)) if chosen == leaf => self.occupied.unmark(spot),
            _ => {
                self.occupied.unmark(self.occupied.spot(leaf));
                self.coming.end = 0;
            }
        }
    }

    fn on_split(&mut self, split: &Split, _: &View) {
        if self.page_group.is_some() {
            // Fresh numbers are the highest, and one that is used again has kept its place.
            let known = self.occupied.numbers();
            let fresh = split.added().filter(|added| added.index() >= known);
            for added in fresh {
                self.occupied.insert_after(LeafId(added.0 - 1), added);
            }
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
        if self.coming.is_empty() {
            self.make_plan(view)?;
        }
        let (leaf, spot) = self.plan[self.coming.start];
        self.cursor = Some((leaf, spot));
        self.coming.start += 1;
        if let Some(size) = self.page_group {
            let end_of_group = (leaf.index() + 1).next_multiple_of(size).min(view.leaves());
            self.follow(leaf, LeafId(end_of_group as u32 - 1));
        }
        Some(leaf)
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.occupied.heap_bytes()
    }
}
