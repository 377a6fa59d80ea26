//! Longest Wait: flush the leaf whose buffered keys have together sat through the most decisions.
//!
//! The idea is that of Maximum Adjusted Penalty for reordering buffers (Englert and Westermann,
//! ICALP 2005). Of equals, the leaf with the oldest key goes first.

use super::Policy;
use super::support::{Race, Runner, Seats};
use crate::model::tree::{LeafId, View};

#[derive(Default)]
pub(super) struct LongestWait {
    seats: Seats,
    /// Its time is the number of decisions.
    race: Race,
    decisions: u64,
}

impl Policy for LongestWait {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        let pending = view.pending(leaf);
        let seat = self.seats.on_arrival(leaf, pending);
        let start = if pending == 1 { 0 } else { self.race.runner(seat).score(self.decisions) };
        let oldest_arrival = view.now() - view.age(leaf);
        self.race.set(
            seat,
            Some(Runner { start, pace: pending as u64, since: self.decisions, number: oldest_arrival }),
        );
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.race.set(self.seats.vacate(leaf), None);
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.decisions += 1;
        self.race.leader(self.decisions).map(|seat| self.seats.leaf_at(seat))
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.seats.heap_bytes() + self.race.heap_bytes()
    }
}
