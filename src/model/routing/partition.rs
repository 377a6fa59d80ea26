//! Partitioning an epoch's keys into buckets by key range, and putting their leaves back in order of arrival.

use super::bucket::{Bucket, DEFERRED, Tail};
use super::static_tree::StaticTree;
use super::{BATCH, spare_core};
use crate::hardware::hints;
use crate::tree::{Code, LeafId};

/// Partitioning into more would itself miss the cache.
const MOST: usize = 256;
/// A static tree over this many leaves has two levels, also after an epoch of splits.
const FEWEST_LEAVES: usize = 224;

/// Keys of consecutive arrival that one core collects in one go.
const PART: usize = 1 << 16;

/// The places of some deferred keys, and those keys.
type Deferred<C> = (Vec<u32>, Vec<C>);

/// It needs nothing of the tree but a few bounds, so another thread can fill it.
#[derive(Default)]
pub(super) struct Partition {
    /// The lower bound of each. It is also a leaf's, so that no leaf lies in two.
    bounds: Vec<i64>,
    search: StaticTree,
    /// The bucket of each key, in order of arrival.
    order: Vec<u8>,
    /// For each part, where in `keys` its share of each bucket starts; and then where each bucket ends.
    starts: Vec<[u32; MOST]>,
    keys: Vec<i64>,
    pub(super) is_filled: bool,
}

impl Partition {
    /// Spaces the buckets evenly among the leaves with these bounds.
    pub(super) fn space(&mut self, leaves: &[i64]) {
        self.bounds.clear();
        self.bounds.extend(leaves.iter().step_by(leaves.len().div_ceil(MOST).max(FEWEST_LEAVES)));
        self.bounds.dedup();
        self.search.build(&self.bounds);
    }

    /// Partitions the keys of the next epoch. It does nothing before there has been one.
    pub fn fill(&mut self, keys: &[i64]) {
        if self.bounds.is_empty() {
            return;
        }
        hints::resize_huge(&mut self.order, keys.len());
        let mut sizes = [0; MOST];
        self.starts = vec![sizes];
        for (keys, order) in keys.chunks(PART).zip(self.order.chunks_mut(PART)) {
            classify(&self.search, keys, order, &mut sizes);
            self.starts.push(sizes);
        }
        let mut before = 0;
        for (bucket, size) in sizes.into_iter().enumerate() {
            for starts in &mut self.starts {
                starts[bucket] += before;
            }
            before += size;
        }
        self.scatter(keys);
        self.is_filled = true;
    }

    /// Forgets the partitioned keys, and keeps the bounds.
    pub fn discard(&mut self) {
        self.is_filled = false;
    }

    #[inline(never)]
    fn scatter(&mut self, keys: &[i64]) {
        hints::resize_huge(&mut self.keys, keys.len());
        let partitioned = self.keys.as_mut_slice();
        let mut ends = self.starts[0];
        for (&key, &bucket) in keys.iter().zip(&self.order) {
            let end = &mut ends[usize::from(bucket)];
            let place = std::mem::replace(end, *end + 1) as usize;
            // The processor's own look-ahead cannot follow so many buckets.
            hints::prefetch(partitioned, place + 16);
            partitioned[place] = key;
        }
    }

    /// Shares out, among the buckets that have keys, the leaves in key order and a place for each key's leaf.
    pub(super) fn cut<'a>(
        &'a self,
        mut bounds: &'a [i64],
        mut tails: &'a mut [Tail],
        mut leaves: &'a mut [LeafId],
    ) -> Vec<Bucket<'a>> {
        let mut buckets = Vec::new();
        let starts = &self.starts[0];
        let ends = &self.starts[self.starts.len() - 1];
        for bucket in 0..self.bounds.len() {
            let count = self
                .bounds
                .get(bucket + 1)
                .map_or(bounds.len(), |next| bounds.partition_point(|bound| bound < next));
            let keys = &self.keys[starts[bucket] as usize..ends[bucket] as usize];
            let own =
                (bounds.split_off(..count), tails.split_off_mut(..count), leaves.split_off_mut(..keys.len()));
            if let ((Some(bounds), Some(tails), Some(leaves)), [_, ..]) = (own, keys) {
                buckets.push(Bucket { bounds, tails, keys, leaves });
            }
        }
        buckets
    }

    /// Puts the leaves of the `partitioned` keys in order of arrival, and returns the [`DEFERRED`] ones part by part.
    pub(super) fn collect<C: Code>(
        &self,
        keys: &[C],
        partitioned: &[LeafId],
        leaves: &mut Vec<LeafId>,
        has_spare_core: bool,
    ) -> Vec<Deferred<C>> {
        hints::resize_huge(leaves, keys.len());
        let mut deferred = vec![Deferred::default(); keys.len().div_ceil(PART)];
        spare_core::share(has_spare_core, leaves.chunks_mut(PART).zip(&mut deferred).enumerate(), |parts| {
            for (part, (leaves, deferred)) in parts {
                let places = self.collect_part(part, partitioned, leaves);
                let deferred_keys = places.iter().map(|&place| keys[place as usize].clone()).collect();
                *deferred = (places, deferred_keys);
            }
        });
        deferred
    }

    #[inline(never)]
    fn collect_part(&self, part: usize, partitioned: &[LeafId], leaves: &mut [LeafId]) -> Vec<u32> {
        let mut next = self.starts[part];
        let mut places = Vec::new();
        let mut noted = [0u8; BATCH];
        for (first, leaves) in (part * PART..).step_by(BATCH).zip(leaves.chunks_mut(BATCH)) {
            let mut found = 0;
            for (offset, (leaf, &bucket)) in leaves.iter_mut().zip(&self.order[first..]).enumerate() {
                let next = &mut next[usize::from(bucket)];
                let position = std::mem::replace(next, *next + 1) as usize;
                hints::prefetch(partitioned, position + 32);
                *leaf = partitioned[position];
                noted[found % BATCH] = offset as u8;
                found += usize::from(*leaf == DEFERRED);
            }
            for &offset in &noted[..found] {
                leaves[usize::from(offset)] = LeafId::FIRST;
                places.push(first as u32 + u32::from(offset));
            }
        }
        places
    }
}

/// Notes each key's bucket, and counts it in `sizes`.
#[inline(never)]
fn classify(search: &StaticTree, keys: &[i64], order: &mut [u8], sizes: &mut [u32; MOST]) {
    let mut ranks = [0; BATCH];
    for (keys, order) in keys.chunks(BATCH).zip(order.chunks_mut(BATCH)) {
        search.rank(keys, &mut ranks);
        for (bucket, &rank) in order.iter_mut().zip(&ranks) {
            *bucket = rank as u8;
        }
        for &bucket in order.iter() {
            sizes[usize::from(bucket)] += 1;
        }
    }
}
