//! The leaves with buffered keys, by a score that changes only with the leaf itself.

use std::cmp::Reverse;

use super::{DenseIds, Tournament};
use crate::tree::{LeafId, View, float_code};

#[derive(Default)]
pub(in crate::policy) struct Ranking {
    ids: DenseIds,
    /// Of equal scores, the one that was reached first wins.
    scores: Tournament<(i64, Reverse<u64>, LeafId)>,
}

impl Ranking {
    /// The score must not be NaN.
    pub fn on_arrival(&mut self, leaf: LeafId, score: f64, view: &View) {
        self.ids.on_arrival(leaf, view.pending(leaf));
        self.rescore(leaf, score, view);
    }

    /// For a leaf with buffered keys.
    pub fn rescore(&mut self, leaf: LeafId, score: f64, view: &View) {
        self.scores.set(self.ids.of(leaf), Some((float_code(score), Reverse(view.now()), leaf)));
    }

    pub fn on_flush(&mut self, leaf: LeafId) {
        self.scores.set(self.ids.vacate(leaf), None);
    }

    pub fn best(&self) -> Option<LeafId> {
        self.scores.winner().map(|winner| winner.2)
    }

    pub fn heap_bytes(&self) -> usize {
        self.ids.heap_bytes() + self.scores.heap_bytes()
    }
}
