//! Clairvoyant: a yardstick that knows the rest of the keys, and so a policy that no engine can run.
//!
//! Holding a leaf's `x` keys until its `k`th next one, at `t`, takes `(x + k/2) * (t - now)` slot-steps, and
//! spares about `k / x` of a flush. The leaf whose best such bargain is the worst goes first.

mod future;

use future::Future;

use super::Policy;
use super::support::{Slots, Tournament};
use crate::model::tree::{LeafId, Split, View};

/// It looks this many times `x` arrivals ahead.
const REACH: usize = 4;
/// Above the score of any leaf that will get another key.
const DONE: f64 = 1e30;

pub(crate) struct Clairvoyant {
    future: Future,
    slots: Slots,
    /// Between a leaf's arrivals its score only falls, so these are upper bounds. Positive floats sort as their bits.
    scores: Tournament<(u64, LeafId)>,
}

impl Clairvoyant {
    pub fn new(keys: Vec<i64>) -> Self {
        Self { future: Future::new(keys), slots: Slots::default(), scores: Tournament::default() }
    }

    /// Over the leaf's next `reach` arrivals.
    #[inline]
    fn score(&mut self, leaf: LeafId, reach: usize, view: &View) -> (u64, LeafId) {
        let (keys, now) = (view.pending(leaf) as f64, view.now());
        let next = self.future.next(leaf, reach, now);
        let count = next.len().min(reach);
        // Far ahead, neighbouring arrivals hardly differ.
        let counts = std::iter::successors(Some(1), |k| Some(k + 1 + k / 16))
            .take_while(|&k| k < count)
            .chain([count]);
        let bargain = |k: usize| keys * (u64::from(next[k - 1]) + 1 - now) as f64 * (keys / k as f64 + 0.5);
        let score = if count == 0 { DONE * keys } else { counts.map(bargain).fold(f64::INFINITY, f64::min) };
        (score.to_bits(), leaf)
    }

    fn on_write(&mut self, leaf: LeafId, view: &View) {
        let bound = self.score(leaf, 1, view);
        self.scores.set(self.slots.of(leaf), Some(bound));
    }
}

impl Policy for Clairvoyant {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.slots.on_arrival(leaf, view.pending(leaf));
        self.on_write(leaf, view);
    }

    fn on_absorb(&mut self, leaf: LeafId, view: &View) {
        self.on_write(leaf, view);
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.scores.set(self.slots.vacate(leaf), None);
    }

    fn on_split(&mut self, split: &Split, view: &View) {
        self.future.recut(&[split.leaf()], &Vec::from_iter(split.pieces()), view);
    }

    fn on_balance(&mut self, leaves: &[LeafId], view: &View) {
        self.future.recut(leaves, leaves, view);
    }

    fn on_free(&mut self, leaf: LeafId, heir: LeafId, view: &View) {
        self.future.recut(&[heir, leaf], &[heir], view);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        loop {
            let (_, leaf) = self.scores.winner()?;
            let exact = self.score(leaf, REACH * view.pending(leaf), view);
            self.scores.set(self.slots.of(leaf), Some(exact));
            if self.scores.winner() == Some(exact) {
                return Some(leaf);
            }
        }
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.future.heap_bytes() + self.slots.heap_bytes() + self.scores.heap_bytes()
    }
}
