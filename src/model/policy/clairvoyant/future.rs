//! When each leaf's range will get its next keys.
//!
//! With sorted keys one leaf holds nearly all the future, and a split must not deal that out again. So the
//! largest piece inherits the list and skips what is no longer its own, and only the others get new lists.

use std::collections::VecDeque;
use std::ops::Range;

use crate::model::policy::support::bytes_of;
use crate::model::tree::{LeafId, View, entry};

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

impl Arrivals {
    /// All of them and the `gained` ones, the latest first. Those after the latest gained one stay as they are.
    fn with(mut self, mut gained: Vec<u32>) -> Vec<u32> {
        self.far.extend(self.near.iter().rev());
        if let Some(latest) = gained.iter().copied().max() {
            gained.extend(self.far.drain(self.far.partition_point(|&index| index > latest)..));
            gained.sort_by(|a, b| b.cmp(a));
            gained.dedup();
            self.far.append(&mut gained);
        }
        self.far
    }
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

    /// The ranges of the neighbours `before` have become those of the leaves `after`.
    pub fn recut(&mut self, before: &[LeafId], after: &[LeafId], view: &View) {
        let mut old =
            Vec::from_iter(before.iter().map(|leaf| std::mem::take(&mut self.leaves[leaf.index()])));
        let whole = old[0].ranks.start..old[old.len() - 1].ranks.end;
        let start = |leaf: &LeafId| {
            let is_below = |&index: &u32| self.keys[index as usize] < view.lower_bounds[leaf.index()];
            whole.start + self.by_key[whole.clone()].partition_point(is_below)
        };
        let cuts =
            Vec::from_iter([whole.start].into_iter().chain(after[1..].iter().map(start)).chain([whole.end]));
        for (leaf, ends) in after.iter().zip(cuts.windows(2)) {
            let ranks = ends[0]..ends[1];
            let kept = |old: &Arrivals| old.ranks.start.max(ranks.start)..old.ranks.end.min(ranks.end);
            let is_mostly_kept =
                |old: &&mut Arrivals| 4 * kept(old).len() > (3 * old.ranks.len()).max(2 * old.far.len());
            let heir =
                old.iter_mut().filter(is_mostly_kept).max_by_key(|old| kept(old).len()).map(std::mem::take);
            let has_strangers = heir.is_some();
            let far = match heir {
                Some(heir) => {
                    let gained = [ranks.start..kept(&heir).start, kept(&heir).end..ranks.end];
                    heir.with(gained.map(|ranks| self.after(view.now(), ranks)).concat())
                }
                None => self.after(view.now(), ranks.clone()),
            };
            *entry(&mut self.leaves, leaf.index()) =
                Arrivals { ranks, near: VecDeque::new(), far, has_strangers };
        }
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
