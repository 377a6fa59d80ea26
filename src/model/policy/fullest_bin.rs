//! Fullest Bin: flush the leaf with the most buffered keys.

use std::collections::VecDeque;

use super::Policy;
use crate::tree::{LeafId, Queues, View};

/// How far down the line of single keys a leaf is loaded.
const LEAD: usize = 8;

#[derive(Default)]
pub(crate) struct FullestBin {
    /// The leaves with one buffered key, each with the time of that key. In a large tree nearly all are such,
    /// so they cost no state by leaf: an entry that no longer holds is dropped when it gets to the front.
    singles: VecDeque<(LeafId, u64)>,
    /// Queue `x`, from 2 up, has the leaves with `x` buffered keys, in the order they reached that count.
    by_count: Queues,
    /// No leaf has more buffered keys than this.
    ceiling: usize,
    /// Whether the queues are busy enough to prefetch: the last flush from them took over two keys, or left
    /// others of its count.
    is_crowded: bool,
}

#[inline(always)]
fn is_single(&(leaf, arrival): &(LeafId, u64), view: &View) -> bool {
    view.pending(leaf) == 1 && view.age(leaf) == view.now() - arrival
}

impl FullestBin {
    /// Makes room for one more, by dropping entries that no longer hold if they may be the most.
    #[cold]
    fn tidy(&mut self, view: &View) {
        self.singles.retain(|single| is_single(single, view));
        self.singles.reserve(self.singles.len() + LEAD);
    }

    #[inline(never)]
    fn promote(&mut self, leaf: LeafId, pending: usize) {
        if pending > 2 {
            self.by_count.remove(pending - 1, leaf);
        }
        self.by_count.push_back(pending, leaf);
        self.ceiling = self.ceiling.max(pending);
    }
}

impl Policy for FullestBin {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if view.pending(leaf) > 1 {
            return self.promote(leaf, view.pending(leaf));
        }
        if self.singles.len() == self.singles.capacity() {
            self.tidy(view);
        }
        self.singles.push_back((leaf, view.now()));
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        if batch > 1 {
            self.by_count.remove(batch, leaf);
            // The next in line has waited long enough to have left the cache.
            let next = self.by_count.front(batch);
            if let Some(next) = next {
                view.prefetch(next);
            }
            self.is_crowded = next.is_some() || batch > 2;
        } else {
            self.singles.pop_front_if(|&mut (front, _)| front == leaf);
            if let Some(&(soon, _)) = self.singles.get(LEAD) {
                view.prefetch(soon);
            }
        }
    }

    #[inline(always)]
    fn prefetch(&self, leaves: &[LeafId]) {
        if self.is_crowded {
            self.by_count.prefetch(leaves);
        }
    }

    #[inline(always)]
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        // Each step down is paid for by the arrival that raised the ceiling.
        while self.ceiling > 1 && self.by_count.front(self.ceiling).is_none() {
            self.ceiling -= 1;
        }
        if self.ceiling > 1 {
            return self.by_count.front(self.ceiling);
        }
        while !is_single(self.singles.front()?, view) {
            self.singles.pop_front();
        }
        self.singles.front().map(|&(leaf, _)| leaf)
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.by_count.heap_bytes() + self.singles.capacity() * size_of::<(LeafId, u64)>()
    }
}
