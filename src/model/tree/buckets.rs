//! Dealing an epoch's keys into buckets by key range, and putting their leaves back in order of arrival.

use super::ladder::Ladder;
use super::shelve::{Bucketful, Tail};
use super::{BATCH, LeafId, hints};
use crate::base::spare;

/// In place of the leaf of a late key.
pub(super) const LATE: LeafId = LeafId(u32::MAX);
/// Dealing into more would itself miss the cache.
const MOST: usize = 256;
/// A ladder over this many leaves has two levels, also after an epoch of splits.
const FEWEST_LEAVES: usize = 224;

/// It needs nothing of the tree but a few bounds, so another thread can fill it.
#[derive(Default)]
pub struct Buckets {
    /// The lower bound of each. It is also a leaf's, so that no leaf lies in two.
    bounds: Vec<i64>,
    ladder: Ladder,
    /// The bucket of each key, in order of arrival. Empty until keys are dealt.
    order: Vec<u8>,
    /// Where each bucket starts in `keys`, and where the last ends.
    starts: Vec<u32>,
    /// Where in each bucket the keys of the epoch's second half start.
    middles: Vec<u32>,
    keys: Vec<i64>,
    pub(super) is_dealt: bool,
}

impl Buckets {
    /// Spaces the buckets evenly among the leaves with these bounds.
    pub(super) fn space(&mut self, leaves: &[i64]) {
        self.bounds.clear();
        self.bounds.extend(leaves.iter().step_by(leaves.len().div_ceil(MOST).max(FEWEST_LEAVES)));
        self.bounds.dedup();
        self.ladder.build(&self.bounds);
    }

    /// Deals the keys of the next epoch. It does nothing before there has been one.
    pub fn deal(&mut self, keys: &[i64]) {
        if !self.bounds.is_empty() {
            hints::resize_huge(&mut self.order, keys.len());
            let (keys_by_half, (first, second)) =
                (keys.split_at(keys.len() / 2), self.order.split_at_mut(keys.len() / 2));
            let sizes = [
                classify(&self.ladder, keys_by_half.0, first),
                classify(&self.ladder, keys_by_half.1, second),
            ];
            (self.starts, self.middles) = (vec![0], Vec::new());
            for (bucket, (first, second)) in sizes[0].into_iter().zip(sizes[1]).enumerate() {
                self.middles.push(self.starts[bucket] + first);
                self.starts.push(self.starts[bucket] + first + second);
            }
            self.scatter(keys);
            self.is_dealt = true;
        }
    }

    /// Forgets the dealt keys, and keeps the bounds.
    pub fn discard(&mut self) {
        self.is_dealt = false;
    }

    #[inline(never)]
    fn scatter(&mut self, keys: &[i64]) {
        hints::resize_huge(&mut self.keys, keys.len());
        let (dealt, mut ends) = (self.keys.as_mut_slice(), cursors(&self.starts));
        for (&key, &bucket) in keys.iter().zip(&self.order) {
            let end = &mut ends[usize::from(bucket)];
            let place = std::mem::replace(end, *end + 1) as usize;
            // The processor's own look-ahead cannot follow so many buckets.
            hints::prefetch(dealt, place + 16);
            dealt[place] = key;
        }
    }

    /// Shares out, among the buckets that have keys, the leaves in key order and a place for each key's leaf.
    pub(super) fn cut<'a>(
        &'a self,
        mut bounds: &'a [i64],
        mut tails: &'a mut [Tail],
        mut leaves: &'a mut [LeafId],
    ) -> Vec<Bucketful<'a>> {
        let mut buckets = Vec::new();
        for (bucket, range) in self.starts.windows(2).enumerate().take(self.bounds.len()) {
            let count = self
                .bounds
                .get(bucket + 1)
                .map_or(bounds.len(), |next| bounds.partition_point(|bound| bound < next));
            let keys = &self.keys[range[0] as usize..range[1] as usize];
            let own =
                (bounds.split_off(..count), tails.split_off_mut(..count), leaves.split_off_mut(..keys.len()));
            if let ((Some(bounds), Some(tails), Some(leaves)), [_, ..]) = (own, keys) {
                buckets.push(Bucketful { bounds, tails, keys, leaves });
            }
        }
        buckets
    }

    /// Puts the leaves of the dealt keys in order of arrival, and returns the places of the [`LATE`] ones.
    pub(super) fn collect(
        &self,
        dealt: &[LeafId],
        leaves: &mut Vec<LeafId>,
        has_spare_core: bool,
    ) -> Vec<u32> {
        hints::resize_huge(leaves, self.order.len());
        let (middle, (first, second)) = (self.order.len() / 2, leaves.split_at_mut(self.order.len() / 2));
        let (mut places, later) = spare::beside(
            has_spare_core,
            || self.collect_from(0, cursors(&self.starts), dealt, first),
            || self.collect_from(middle, cursors(&self.middles), dealt, second),
        );
        places.extend(later);
        places
    }

    #[inline(never)]
    fn collect_from(
        &self,
        start: usize,
        mut next: [u32; MOST],
        dealt: &[LeafId],
        leaves: &mut [LeafId],
    ) -> Vec<u32> {
        let (mut places, mut noted) = (Vec::new(), [0u8; BATCH]);
        for (first, leaves) in (start..).step_by(BATCH).zip(leaves.chunks_mut(BATCH)) {
            let mut found = 0;
            for (offset, (leaf, &bucket)) in leaves.iter_mut().zip(&self.order[first..]).enumerate() {
                let next = &mut next[usize::from(bucket)];
                let position = std::mem::replace(next, *next + 1) as usize;
                hints::prefetch(dealt, position + 32);
                *leaf = dealt[position];
                noted[found % BATCH] = offset as u8;
                found += usize::from(*leaf == LATE);
            }
            for &offset in &noted[..found] {
                leaves[usize::from(offset)] = LeafId::FIRST;
                places.push(first as u32 + u32::from(offset));
            }
        }
        places
    }
}

fn cursors(starts: &[u32]) -> [u32; MOST] {
    std::array::from_fn(|bucket| starts[bucket])
}

/// Notes each key's bucket, and returns how many keys each has.
#[inline(never)]
fn classify(ladder: &Ladder, keys: &[i64], order: &mut [u8]) -> [u32; MOST] {
    let (mut sizes, mut ranks) = ([0; MOST], [0; BATCH]);
    for (keys, order) in keys.chunks(BATCH).zip(order.chunks_mut(BATCH)) {
        ladder.rank(keys, &mut ranks);
        order.iter_mut().zip(&ranks).for_each(|(bucket, &rank)| *bucket = rank as u8);
        order.iter().for_each(|&bucket| sizes[usize::from(bucket)] += 1);
    }
    sizes
}
