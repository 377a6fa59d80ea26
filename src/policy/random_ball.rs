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
}

impl RandomBall {
    pub fn new(setup: &Setup) -> Self {
        Self {
            seats: Seats::default(),
            pending: CountTree::new(),
            coins: seed::random(setup.seed, "random-ball"),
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

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let ball = self.coins.random_range(0..view.buffered() as u32);
        Some(self.seats.leaf_at(self.pending.walk_to(ball as i32)))
    }

    fn heap_bytes(&self) -> usize {
        self.seats.heap_bytes() + self.pending.heap_bytes()
    }
}
