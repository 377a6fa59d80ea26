//! Random Ball: flush the leaf of a uniformly random buffered key.

use rand::RngExt;

use super::support::{CountTree, Seats};
use super::{Policy, Setup};
use crate::seed::{self, Random};
use crate::tree::{LeafId, View};

pub(super) struct RandomBall {
    seats: Seats,
    pending: CountTree,
    coins: Random,
    /// The next decision, made early so that its leaf is in the cache by then: how many keys it
    /// was drawn among, the rank drawn, and that key's seat, which holds until a count changes.
    early: Option<(usize, i32, usize)>,
}

impl RandomBall {
    pub fn new(setup: &Setup) -> Self {
        Self {
            seats: Seats::default(),
            pending: CountTree::new(),
            coins: seed::random(setup.seed, "random-ball"),
            early: None,
        }
    }

    fn draw(&mut self, buffered: usize) -> i32 {
        self.coins.random_range(0..buffered as u32) as i32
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
        let changed = self.pending.settle();
        let seat = match self.early.take().filter(|early| early.0 == view.buffered()) {
            Some((_, _, seat)) if !changed => seat,
            early => {
                let rank = early.map_or_else(|| self.draw(view.buffered()), |early| early.1);
                self.pending.walk_to(rank)
            }
        };
        // While counts keep changing, an early walk would be wasted.
        if !changed {
            let rank = self.draw(view.buffered());
            let next = self.pending.walk_to(rank);
            self.early = Some((view.buffered(), rank, next));
            view.prefetch(self.seats.leaf_at(next));
            self.seats.prefetch(&[self.seats.leaf_at(next)]);
        }
        Some(self.seats.leaf_at(seat))
    }

    fn heap_bytes(&self) -> usize {
        self.seats.heap_bytes() + self.pending.heap_bytes()
    }
}
