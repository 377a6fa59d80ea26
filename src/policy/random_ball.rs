//! Random Ball: flush the leaf of a uniformly random buffered key.

use rand::RngExt;

use super::support::{CountTree, Seats};
use super::{Policy, Setup};
use crate::seed::{self, Random};
use crate::tree::{LeafId, View};

/// A walk is a chain of waits, so this many side by side take hardly longer than one.
const WALKS: usize = 4;

pub(super) struct RandomBall {
    seats: Seats,
    pending: CountTree,
    coins: Random,
    /// The keys drawn for the next decisions, and how many keys they were drawn among.
    ranks: [i32; WALKS],
    drawn_among: usize,
    /// The seats of those keys, which hold until a count changes.
    reached: [usize; WALKS],
    used: usize,
}

impl RandomBall {
    pub fn new(setup: &Setup) -> Self {
        Self {
            seats: Seats::default(),
            pending: CountTree::new(),
            coins: seed::random(setup.seed, "random-ball"),
            ranks: [0; WALKS],
            drawn_among: 0,
            reached: [0; WALKS],
            used: WALKS,
        }
    }
}

impl Policy for RandomBall {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.pending.add(self.seats.on_arrival(leaf, view.pending(leaf)), 1);
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, _: &View) {
        self.pending.add(self.seats.vacate(leaf), -(batch as i32));
    }

    fn prefetch(&self, leaves: &[LeafId]) {
        self.seats.prefetch(leaves);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let must_draw = self.used == WALKS || self.drawn_among != view.buffered();
        if must_draw {
            (self.used, self.drawn_among) = (0, view.buffered());
            self.ranks = std::array::from_fn(|_| self.coins.random_range(0..view.buffered() as u32) as i32);
        }
        if self.pending.settle() || must_draw {
            self.reached = self.pending.walk_to(&self.ranks);
            let leaves = self.reached.map(|seat| self.seats.leaf_at(seat));
            leaves.iter().for_each(|&leaf| view.prefetch(leaf));
            self.seats.prefetch(&leaves);
        }
        self.used += 1;
        Some(self.seats.leaf_at(self.reached[self.used - 1]))
    }

    fn heap_bytes(&self) -> usize {
        self.seats.heap_bytes() + self.pending.heap_bytes()
    }
}
