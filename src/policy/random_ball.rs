//! Random Ball: flush the leaf of a uniformly random buffered key.

use rand::RngExt;

use super::support::CountTree;
use super::{Policy, Setup};
use crate::seed::{self, Random};
use crate::tree::{LeafId, Split, View};

pub(super) struct RandomBall {
    pending: CountTree,
    coins: Random,
}

impl RandomBall {
    pub fn new(setup: &Setup) -> Self {
        Self { pending: CountTree::new(), coins: seed::random(setup.seed, "random-ball") }
    }
}

impl Policy for RandomBall {
    fn on_arrival(&mut self, leaf: LeafId, _: &View) {
        self.pending.add(leaf, 1);
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, _: &View) {
        self.pending.add(leaf, -(batch as i32));
    }

    fn on_split(&mut self, _: &Split, view: &View) {
        self.pending.grow(view.leaves());
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let ball = self.coins.random_range(0..view.buffered() as u32);
        Some(self.pending.walk_to(ball as i32))
    }

    fn heap_bytes(&self) -> usize {
        self.pending.heap_bytes()
    }
}
