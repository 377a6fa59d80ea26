//! Longest Wait: flush the leaf whose buffered keys have together sat through the most decisions.
//!
//! The idea is that of Maximum Adjusted Penalty for reordering buffers (Englert and Westermann,
//! ICALP 2005). Of equals, the leaf with the oldest key goes first.

use super::Policy;
use super::support::{Race, Runner, Slots};
use crate::model::tree::{LeafId, View};

#[derive(Default)]
pub(crate) struct LongestWait {
    slots: Slots,
    /// Its time is the number of decisions.
    race: Race,
    decisions: u64,
}

impl Policy for LongestWait {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        let pending = view.pending(leaf);
        let slot = self.slots.on_arrival(leaf, pending);
        let start = if pending == 1 { 0 } else { self.race.runner(slot).score(self.decisions) };
        let oldest_arrival = view.now() - view.age(leaf);
        self.race.set(
            slot,
            Some(Runner { start, pace: pending as u64, since: self.decisions, number: oldest_arrival }),
        );
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.race.set(self.slots.vacate(leaf), None);
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.decisions += 1;
        self.race.leader(self.decisions).map(|slot| self.slots.leaf_at(slot))
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.slots.heap_bytes() + self.race.heap_bytes()
    }
}
