//! When each leaf's range will get its next keys.
//!
//! With sorted keys one leaf holds nearly all the future, and a split must not deal that out again. So the
//! largest piece inherits the list and skips what is no longer its own, and only the others get new lists.

use std::collections::VecDeque;
use std::ops::Range;

use crate::model::policy::support::bytes_of;
use crate::model::tree::{LeafId, Split, View, entry};

/// Arrivals are named by their index among the keys, which is one less than their time.
#[derive(Default)]
struct Arrivals {
    /// Its stretch of `by_key`, with past keys too.
    ranks: Range<usize>,
    /// The next ones, in order.
    near: VecDeque<u32>,
    /// Those after them, the latest first, and among them some that other leaves have now.
    far: Vec<u32>,
    has_strangers: bool,
}

pub(super) struct Future {
    by_key: Vec<u32>,
    keys: Vec<i64>,
    leaves: Vec<Arrivals>,
}

impl Future {
    pub fn new(keys: Vec<i64>) -> Self {
        // Four bytes less than a pair, for each key.
        let mut sorted = Vec::from_iter(
            (0..).zip(&keys).map(|(index, &key): (u32, _)| ((key >> 32) as i32, key as u32, index)),
        );
        sorted.sort_unstable_by_key(|&(high, low, _)| i64::from(high) << 32 | i64::from(low));
        let by_key = Vec::from_iter(sorted.iter().map(|entry| entry.2));
        let first = Arrivals {
            ranks: 0..keys.len(),
            far: (0..keys.len() as u32).rev().collect(),
            ..Arrivals::default()
        };
        Self { by_key, keys, leaves: vec![first] }
    }

    /// Up to `count` of the leaf's arrivals after `now`, or more if they are at hand.
    #[inline]
    pub fn next(&mut self, leaf: LeafId, count: usize, now: u64) -> &VecDeque<u32> {
        let Arrivals { ranks, near, far, has_strangers } = &mut self.leaves[leaf.index()];
        while near.pop_front_if(|index| u64::from(*index) < now).is_some() {}
        let key = |rank: usize| self.keys[self.by_key[rank] as usize];
        let own = (*has_strangers && near.len() < count && !far.is_empty())
            .then(|| key(ranks.start)..=key(ranks.end - 1));
        while near.len() < count
            && let Some(index) = far.pop()
        {
            if u64::from(index) >= now
                && own.as_ref().is_none_or(|own| own.contains(&self.keys[index as usize]))
            {
                near.push_back(index);
            }
        }
        near
    }

    pub fn on_split(&mut self, split: &Split, view: &View) {
        let mut whole = std::mem::take(&mut self.leaves[split.leaf().index()]);
        let start = |piece: LeafId| {
            let is_below = |&index: &u32| self.keys[index as usize] < view.lower_bounds[piece.index()];
            whole.ranks.start + self.by_key[whole.ranks.clone()].partition_point(is_below)
        };
        let cuts = Vec::from_iter(
            [whole.ranks.start].into_iter().chain(split.added().map(start)).chain([whole.ranks.end]),
        );
        whole.far.extend(whole.near.iter().rev());
        for (piece, ends) in split.pieces().zip(cuts.windows(2)) {
            let ranks = ends[0]..ends[1];
            let has_strangers = 4 * ranks.len() > 3 * whole.ranks.len() && 2 * ranks.len() > whole.far.len();
            let far = if has_strangers {
                std::mem::take(&mut whole.far)
            } else {
                self.after(view.now(), ranks.clone())
            };
            *entry(&mut self.leaves, piece.index()) =
                Arrivals { ranks, near: VecDeque::new(), far, has_strangers };
        }
    }

    pub fn on_free(&mut self, leaf: LeafId, heir: LeafId, now: u64) {
        let has_future = !self.next(leaf, 1, now).is_empty();
        let ranks =
            self.leaves[heir.index()].ranks.start..std::mem::take(&mut self.leaves[leaf.index()]).ranks.end;
        if has_future {
            self.leaves[heir.index()] =
                Arrivals { far: self.after(now, ranks.clone()), ..Arrivals::default() };
        }
        self.leaves[heir.index()].ranks = ranks;
    }

    pub fn heap_bytes(&self) -> usize {
        let lists =
            self.leaves.iter().map(|leaf| bytes_of(&leaf.far) + leaf.near.capacity() * size_of::<u32>());
        bytes_of(&self.by_key) + bytes_of(&self.keys) + bytes_of(&self.leaves) + lists.sum::<usize>()
    }

    fn after(&self, now: u64, ranks: Range<usize>) -> Vec<u32> {
        let mut later =
            Vec::from_iter(self.by_key[ranks].iter().copied().filter(|&index| u64::from(index) >= now));
        later.sort_unstable_by(|a, b| b.cmp(a));
        later.shrink_to_fit();
        later
    }
}
