//! When each leaf's range will get its next keys.
//!
//! With sorted keys one leaf holds nearly all the future, and a split must not deal that out again. So the
//! largest piece inherits the list and skips what is no longer its own, and only the others get new lists.

use std::ops::Range;

use crate::hardware::hints;
use crate::policy::support::bytes_of;
use crate::tree::{LeafId, View, entry};

/// Arrivals are named by their index among the keys, which is one less than their time.
#[derive(Default)]
struct Arrivals {
    /// Its stretch of `by_key`, with past keys too.
    ranks: Range<usize>,
    /// The latest first.
    times: Vec<u32>,
    /// Among this many of the first may be some that other leaves have now.
    unchecked: usize,
}

impl Arrivals {
    /// All of them and the `gained` ones, the latest first. Those after the latest gained one stay as they are.
    fn with(mut self, mut gained: Vec<u32>) -> Vec<u32> {
        if let Some(latest) = gained.iter().copied().max() {
            gained.extend(self.times.drain(self.times.partition_point(|&index| index > latest)..));
            gained.sort_by(|a, b| b.cmp(a));
            gained.dedup();
            self.times.append(&mut gained);
        }
        self.times
    }
}

pub(super) struct Future {
    by_key: Vec<u32>,
    keys: Vec<i64>,
    leaves: Vec<Arrivals>,
}

/// The keys' indexes. Sorting single words is twice as fast as sorting pairs, so the keys' leading bits go first.
fn in_key_order(keys: &[i64]) -> Vec<u32> {
    let (low, high) =
        keys.iter().fold((i64::MAX, i64::MIN), |(low, high), &key| (low.min(key), high.max(key)));
    let spare_bits = high.abs_diff(low).leading_zeros() % 64;
    let index_mask = keys.len().next_power_of_two() as u64 - 1;
    let word = |(index, key): (u64, &i64)| key.abs_diff(low) << spare_bits & !index_mask | index;
    let mut words = Vec::from_iter((0..).zip(keys).map(word));
    words.sort_unstable();
    if spare_bits < index_mask.count_ones() {
        let alike = words.chunk_by_mut(|one, other| one ^ other <= index_mask);
        for alike in alike {
            alike.sort_by_key(|word| keys[(word & index_mask) as usize]);
        }
    }
    words.iter().map(|word| (word & index_mask) as u32).collect()
}

impl Future {
    pub fn new(keys: Vec<i64>) -> Self {
        let by_key = in_key_order(&keys);
        let first = Arrivals {
            ranks: 0..keys.len(),
            times: (0..keys.len() as u32).rev().collect(),
            ..Arrivals::default()
        };
        Self { by_key, keys, leaves: vec![first] }
    }

    /// The leaf's next `count` arrivals after `now`, or all if it has fewer, the latest first.
    #[inline(always)]
    pub fn next(&mut self, leaf: LeafId, count: usize, now: u64) -> &[u32] {
        let arrivals = &mut self.leaves[leaf.index()];
        while arrivals.times.pop_if(|index| u64::from(*index) < now).is_some() {}
        if arrivals.unchecked > 0 {
            self.drop_strangers(leaf, count);
        }
        let times = &self.leaves[leaf.index()].times;
        &times[times.len().saturating_sub(count)..]
    }

    #[inline(never)]
    fn drop_strangers(&mut self, leaf: LeafId, count: usize) {
        let Arrivals { ranks, times, unchecked } = &mut self.leaves[leaf.index()];
        *unchecked = times.len().min(*unchecked);
        if times.len() - *unchecked >= count {
            return;
        }
        let key = |rank: usize| self.keys[self.by_key[rank] as usize];
        // Its own ones gather just below those that were checked before, and then the gap is closed.
        let own = key(ranks.start)..=key(ranks.end - 1);
        let mut checked = *unchecked;
        while times.len() - checked < 2 * count && *unchecked > 0 {
            *unchecked -= 1;
            if own.contains(&self.keys[times[*unchecked] as usize]) {
                checked -= 1;
                times[checked] = times[*unchecked];
            }
        }
        times.drain(*unchecked..checked);
    }

    #[inline]
    pub fn prefetch(&self, leaf: LeafId) {
        if let Some(Arrivals { times, .. }) = self.leaves.get(leaf.index()) {
            hints::prefetch(times, times.len().saturating_sub(2));
        }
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
                |old: &&mut Arrivals| 4 * kept(old).len() > (3 * old.ranks.len()).max(2 * old.times.len());
            let heir =
                old.iter_mut().filter(is_mostly_kept).max_by_key(|old| kept(old).len()).map(std::mem::take);
            let has_strangers = heir.is_some();
            let times = match heir {
                Some(heir) => {
                    let gained = [ranks.start..kept(&heir).start, kept(&heir).end..ranks.end];
                    heir.with(gained.map(|ranks| self.after(view.now(), ranks)).concat())
                }
                None => self.after(view.now(), ranks.clone()),
            };
            *entry(&mut self.leaves, leaf.index()) =
                Arrivals { ranks, unchecked: if has_strangers { times.len() } else { 0 }, times };
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let lists = self.leaves.iter().map(|leaf| bytes_of(&leaf.times));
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
