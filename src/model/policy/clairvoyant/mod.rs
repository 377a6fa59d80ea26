//! Clairvoyant: a yardstick that knows the rest of the keys, and so a policy that no engine can run.
//!
//! Holding a leaf's `x` keys until its `k`th next one, at `t`, takes up to `(x + k) * (t - now)` slot-steps, and
//! spares about `k / x` of a flush. The leaf whose best such bargain is the worst goes first.

mod future;

use future::Future;

use super::Policy;
use super::support::{DenseIds, Leaderboard};
use crate::tree::{LeafId, Split, View};

/// It looks this many times `x` arrivals ahead.
const REACH: usize = 4;
/// Above the score of any leaf that will get another key.
const DONE: f32 = 1e28;

pub(crate) struct Clairvoyant {
    future: Future,
    ids: DenseIds,
    /// Between a leaf's arrivals its score only falls, so these are upper bounds.
    scores: Leaderboard,
}

impl Clairvoyant {
    pub fn new(keys: Vec<i64>) -> Self {
        Self { future: Future::new(keys), ids: DenseIds::default(), scores: Leaderboard::default() }
    }

    /// Over the leaf's next `reach` arrivals.
    #[inline]
    fn score(&mut self, leaf: LeafId, reach: usize, view: &View) -> f32 {
        let keys = view.pending(leaf) as f32;
        let now = view.now() as u32;
        let next = self.future.next(leaf, reach, view.now());
        if next.is_empty() {
            return DONE * keys;
        }
        // Far ahead, neighbouring arrivals hardly differ.
        let counts = std::iter::successors(Some(1), |k| Some(k + 1 + k / 16))
            .take_while(|&k| k < next.len())
            .chain([next.len()]);
        let bargain = |k: usize| (next[next.len() - k] + 1 - now) as f32 * (keys / k as u32 as f32 + 1.0);
        keys * counts.map(bargain).fold(f32::MAX, |least, other| if other < least { other } else { least })
    }

    fn on_write(&mut self, leaf: LeafId, view: &View) {
        let bound = self.score(leaf, 1, view);
        self.scores.set(self.ids.of(leaf), bound);
    }
}

impl Policy for Clairvoyant {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.ids.on_arrival(leaf, view.pending(leaf));
        self.on_write(leaf, view);
    }

    fn on_absorb(&mut self, leaf: LeafId, view: &View) {
        self.on_write(leaf, view);
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.scores.set(self.ids.vacate(leaf), 0.0);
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
            let id = self.scores.leader();
            let leaf = self.ids.leaf_at(id);
            let exact = self.score(leaf, REACH * view.pending(leaf), view);
            self.scores.set(id, exact);
            if self.scores.leader() == id {
                return Some(leaf);
            }
        }
    }

    #[inline]
    fn prefetch(&self, leaves: &[LeafId]) {
        self.ids.prefetch(leaves);
        for &leaf in leaves {
            self.future.prefetch(leaf);
        }
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.future.heap_bytes() + self.ids.heap_bytes() + self.scores.heap_bytes()
    }
}
