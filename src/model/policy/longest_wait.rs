//! Longest Wait: flush the leaf whose buffered keys have together sat through the most decisions.
//!
//! The idea is that of Maximum Adjusted Penalty for reordering buffers (Englert and Westermann,
//! ICALP 2005). Of equals, the leaf with the oldest key goes first.
//!
//! Leaves with equally many keys gain at the same rate, so their order never changes. A decision compares
//! only the first of each count, and a buffer of `m` keys has at most `√(2m)` different counts.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Policy;
use super::support::{DenseIds, bytes_of, entry};
use crate::tree::{LeafId, View};

/// Where a leaf stands among those of its count. The least has waited longest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Totals {
    /// The decisions that were made before each of its keys came, summed.
    missed: u64,
    oldest_arrival: u64,
    keys: u32,
    id: u32,
}

#[derive(Default)]
pub(crate) struct LongestWait {
    ids: DenseIds,
    /// By id. An entry of the lines below that differs from this is outdated, and is dropped at the front.
    totals_by_id: Vec<Totals>,
    /// The leaves with one key. They come in order, and in a large tree they are nearly all.
    singles: VecDeque<Totals>,
    /// A line for each larger count, by count.
    lines: Vec<(u32, BinaryHeap<Reverse<Totals>>)>,
    /// Leaves that have gained a key since the last decision, and join their line at the next.
    promoted: Vec<Totals>,
    /// Entries that were made since all outdated ones were last dropped.
    entered: usize,
    decisions: u64,
}

impl Totals {
    #[inline(always)]
    fn holds(&self, totals_by_id: &[Self]) -> bool {
        let now = &totals_by_id[self.id as usize];
        (now.keys == self.keys) & (now.oldest_arrival == self.oldest_arrival)
    }
}

impl LongestWait {
    /// Keeps the memory in proportion to the buffer.
    #[cold]
    fn drop_outdated(&mut self) {
        let totals_by_id = &self.totals_by_id;
        self.singles.retain(|entry| entry.holds(totals_by_id));
        self.promoted.retain(|entry| entry.holds(totals_by_id));
        for (_, line) in &mut self.lines {
            line.retain(|entry| entry.0.holds(totals_by_id));
            line.shrink_to(2 * line.len());
        }
        self.entered = 0;
    }

    #[inline(never)]
    fn line_up(&mut self) {
        for entry in self.promoted.drain(..).filter(|entry| entry.holds(&self.totals_by_id)) {
            let place = self.lines.partition_point(|line| line.0 < entry.keys);
            if self.lines.get(place).is_none_or(|line| line.0 != entry.keys) {
                self.lines.insert(place, (entry.keys, BinaryHeap::new()));
            }
            self.lines[place].1.push(Reverse(entry));
        }
    }
}

impl Policy for LongestWait {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        /// Entries between two clean-ups, for each id and at least.
        const SPARE_ENTRIES: [usize; 2] = [4, 64];
        if self.entered > SPARE_ENTRIES[0] * self.totals_by_id.len() + SPARE_ENTRIES[1] {
            self.drop_outdated();
        }
        let keys = view.pending(leaf);
        let id = self.ids.on_arrival(leaf, keys);
        let totals = entry(&mut self.totals_by_id, id);
        let missed = totals.missed + self.decisions;
        let oldest_arrival = view.now() - view.age(leaf);
        *totals = Totals { missed, oldest_arrival, keys: keys as u32, id: id as u32 };
        if keys == 1 {
            self.singles.push_back(*totals);
        } else {
            self.promoted.push(*totals);
        }
        self.entered += 1;
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.totals_by_id[self.ids.vacate(leaf)] = Totals::default();
    }

    #[inline(always)]
    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.decisions += 1;
        if !self.promoted.is_empty() {
            self.line_up();
        }
        let totals_by_id = &self.totals_by_id;
        // The higher wait wins, and then the older key.
        let rank = |entry: &Totals| {
            let wait = u64::from(entry.keys) * self.decisions - entry.missed;
            (u128::from(wait) << 64 | u128::from(!entry.oldest_arrival), entry.id)
        };
        while self.singles.pop_front_if(|entry| !entry.holds(totals_by_id)).is_some() {}
        let mut best = self.singles.front().map_or((0, 0), rank);
        self.lines.retain_mut(|(_, line)| {
            while line.peek().is_some_and(|entry| !entry.0.holds(totals_by_id)) {
                line.pop();
            }
            line.peek()
                .map(|entry| rank(&entry.0))
                .map(|head| best = std::hint::select_unpredictable(head.0 > best.0, head, best))
                .is_some()
        });
        (best.0 > 0).then(|| self.ids.leaf_at(best.1 as usize))
    }

    #[inline(always)]
    fn prefetch(&self, leaves: &[LeafId]) {
        self.ids.prefetch(leaves);
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        let entries =
            self.singles.capacity() + self.lines.iter().map(|line| line.1.capacity()).sum::<usize>();
        entries * size_of::<Totals>()
            + self.ids.heap_bytes()
            + bytes_of(&self.totals_by_id)
            + bytes_of(&self.lines)
            + bytes_of(&self.promoted)
    }
}
