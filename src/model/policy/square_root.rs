//! Square Root: flush the largest `x(x+1)/p`, for `x` buffered keys and weight `p`.
//!
//! Batches then go as the square root of the weight, which is what the upper bound asks for.

use super::Policy;
use super::support::Ranking;
use crate::tree::{LeafId, View};

#[derive(Default)]
pub(crate) struct SquareRoot {
    ranking: Ranking,
}

fn score(leaf: LeafId, view: &View) -> f64 {
    let pending = view.pending(leaf) as f64;
    pending * (pending + 1.0) / view.weight(leaf).unwrap_or(1.0)
}

impl Policy for SquareRoot {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.ranking.on_arrival(leaf, score(leaf, view), view);
    }

    fn on_free(&mut self, _: LeafId, heir: LeafId, view: &View) {
        if view.pending(heir) > 0 {
            self.ranking.rescore(heir, score(heir, view), view);
        }
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.ranking.on_flush(leaf);
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.ranking.best()
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.ranking.heap_bytes()
    }

    fn needs_weights(&self) -> bool {
        true
    }
}
