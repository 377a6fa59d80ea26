//! Golden Gate as a shadow, on counts alone, and a ledger of which of the two has been doing better.
//!
//! No score sees everything: a sweep can ride along with a hot spot. Where the shadow pulls ahead, its
//! choices are followed for a long while, since every return to the scores breaks the ride.

use crate::model::policy::support::{LeafOrder, bytes_of, entry, prefetch_each};
use crate::model::tree::{LeafId, Split, View};

/// How many batches the scores may fall behind at first. It doubles each time that they do.
const PATIENCE: i64 = 2;
/// The sweep is then followed for this many flushes for each of those.
const LOYALTY: i64 = 10_000;

pub(super) struct Rival {
    buffer: usize,
    /// The shadow's buffer. The leaves are the real ones; at a split its keys stay with the first piece.
    pending: Vec<u32>,
    buffered: usize,
    occupied: LeafOrder,
    /// The cursor stands at this leaf's upper bound.
    swept: Option<LeafId>,
    /// How many more batches the shadow has begun than the real buffer. Each is a flush in the end.
    lead: i64,
    patience: i64,
    /// For this many more flushes the real buffer is swept, and the shadow is its mirror.
    to_follow: i64,
}

impl Rival {
    pub fn new(buffer: usize) -> Self {
        let occupied = LeafOrder::new();
        Self {
            buffer,
            pending: vec![0],
            buffered: 0,
            occupied,
            swept: None,
            lead: 0,
            patience: PATIENCE,
            to_follow: 0,
        }
    }

    #[inline(always)]
    pub fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.lead += i64::from(self.pending[leaf.index()] == 0) - i64::from(view.pending(leaf) == 1);
        self.add(leaf, 1);
        if self.to_follow == 0
            && self.buffered >= self.buffer
            && let Some(leaf) = self.sweep()
        {
            self.empty(leaf);
        }
    }

    #[inline(always)]
    pub fn on_flush(&mut self, leaf: LeafId) {
        if self.to_follow > 0 {
            self.to_follow -= 1;
            self.empty(leaf);
        }
    }

    pub fn on_split(&mut self, split: &Split) {
        for (left, added) in split.pieces().zip(split.added()) {
            self.occupied.insert_after(left, added);
            entry(&mut self.pending, added.index());
        }
        self.swept = self.swept.map(|swept| if swept == split.leaf() { split.last() } else { swept });
    }

    pub fn on_free(&mut self, leaf: LeafId, heir: LeafId) {
        self.empty(leaf);
        self.occupied.remove(leaf);
        self.swept = self.swept.map(|swept| if swept == leaf { heir } else { swept });
    }

    /// The sweep's choice, while it is followed.
    #[inline(always)]
    pub fn choose(&mut self, view: &View) -> Option<LeafId> {
        if self.lead < -self.patience {
            self.start_following(view);
        }
        if self.to_follow > 0 { self.sweep() } else { None }
    }

    #[inline(always)]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.pending, leaves);
        self.occupied.prefetch(leaves);
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.pending) + self.occupied.heap_bytes()
    }

    #[inline(always)]
    fn sweep(&mut self) -> Option<LeafId> {
        let next = self.occupied.next_around(self.swept.map(|leaf| self.occupied.spot(leaf)));
        self.swept = next.map(|spot| self.occupied.leaf_at(spot));
        self.swept
    }

    #[inline(always)]
    fn add(&mut self, leaf: LeafId, keys: usize) {
        self.pending[leaf.index()] += keys as u32;
        self.buffered += keys;
        let spot = self.occupied.spot(leaf);
        self.occupied.mark(spot);
        self.occupied.prefetch_leaf_at(spot);
    }

    #[inline(always)]
    fn empty(&mut self, leaf: LeafId) {
        self.buffered -= std::mem::take(&mut self.pending[leaf.index()]) as usize;
        self.occupied.unmark(self.occupied.spot(leaf));
    }

    /// It visits every leaf, but the time between two calls doubles.
    #[cold]
    fn start_following(&mut self, view: &View) {
        for leaf in view.in_key_order() {
            self.empty(leaf);
            if view.pending(leaf) > 0 {
                self.add(leaf, view.pending(leaf));
            }
        }
        (self.lead, self.to_follow, self.patience) = (0, self.patience * LOYALTY, 2 * self.patience);
    }
}
