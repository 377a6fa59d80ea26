//! Fullest Bin over leaves that split and merge without notice.
//!
//! A bin is a run of neighbouring entries, and each entry has its bin's number. A merge leaves several bins in one
//! leaf, which the next lookup of that leaf joins. A split leaves one bin over several leaves. That overstates
//! its count, and so can wait until it is the fullest.

use super::bins::Bins;
use super::tree::{Position, Tree};
use super::{Batch, Bounds};

/// The ends of a bin up to this count are found by walking there. A longer one remembers its bounds instead.
const LONGEST_WALKED: usize = 32;

pub(super) struct FullestBin<K> {
    pub bins: Bins<K>,
    /// Whether the last write failed.
    has_failed: bool,
    /// The insertion at which the leaves whose writes failed are tried again.
    rest_ends: u64,
}

impl<K: Ord + Clone> FullestBin<K> {
    pub fn new() -> Self {
        Self { bins: Bins::new(), has_failed: false, rest_ends: 0 }
    }

    /// Counts a key that is about to go in at this position, and returns its bin.
    #[inline]
    pub fn admit<V>(&mut self, tree: &mut Tree<K, V>, position: Position, key: &K, bounds: Bounds<K>) -> u32 {
        bounds.assert_contains(key);
        let before = tree.before(position);
        let after = tree.at_or_after(position);
        let in_leaf = after.filter(|&after| bounds.is_below_upper(tree.key(after)));
        let bin = match in_leaf.or(before.filter(|&before| bounds.is_from_lower(tree.key(before)))) {
            Some(neighbour) => self.bin_of_leaf(tree, neighbour, bounds),
            None => match (before, after) {
                // A new bin would cut that run in two.
                (Some(before), Some(after)) if tree.bin(before) == tree.bin(after) => tree.bin(after),
                _ => return self.bins.open(key.clone(), 1),
            },
        };
        self.bins.add_one(bin);
        bin
    }

    /// The one bin that has all the entries within the bounds, of which `member` is one.
    #[inline]
    fn bin_of_leaf<V>(&mut self, tree: &mut Tree<K, V>, member: Position, bounds: Bounds<K>) -> u32 {
        let bin = tree.bin(member);
        let count = self.bins.count(bin);
        let is_whole = if count <= LONGEST_WALKED {
            let (before, passed) = tree.before_bin(member);
            before.is_none_or(|other| !bounds.is_from_lower(tree.key(other)))
                && tree
                    .ahead(member, count - passed)
                    .is_none_or(|other| !bounds.is_below_upper(tree.key(other)))
        } else {
            self.bins.bounds(bin) == Some(&bounds)
        };
        if is_whole { bin } else { self.join(tree, member, bounds) }
    }

    #[inline(never)]
    fn join<V>(&mut self, tree: &mut Tree<K, V>, member: Position, bounds: Bounds<K>) -> u32 {
        let batch = tree.batch_around(member, bounds);
        let first = tree.bin(batch.start);
        let is_one_bin = tree.bin(tree.last_of(batch.start, batch.length)) == first;
        let bin = if is_one_bin { first } else { self.regroup(tree, &batch) };
        if self.bins.count(bin) > LONGEST_WALKED {
            self.bins.remember(bin, batch.bounds);
        }
        bin
    }

    /// Makes a new bin of a batch, which must not lie in the middle of an old one.
    fn regroup<V>(&mut self, tree: &mut Tree<K, V>, batch: &Batch<K>) -> u32 {
        self.release(tree, batch.start, batch.length);
        let bin = self.bins.open(tree.key(batch.start).clone(), batch.length);
        tree.set_bins(batch.start, batch.length, bin);
        bin
    }

    /// Takes a run of entries out of their bins.
    #[inline]
    pub fn release<V>(&mut self, tree: &Tree<K, V>, start: Position, length: usize) {
        let first = tree.bin(start);
        let last = tree.last_of(start, length);
        if tree.bin(last) == first && self.bins.count(first) == length {
            return self.bins.subtract(first, length);
        }
        for bin in tree.bins(start, length) {
            self.bins.subtract(bin, 1);
        }
        // The bins at its two ends may live on, but without their witnesses.
        for (inside, outside) in [(start, tree.before(start)), (last, tree.at_or_after(last.later_by(1)))] {
            if let Some(outside) = outside.filter(|&outside| tree.bin(outside) == tree.bin(inside)) {
                self.bins.set_witness(tree.bin(outside), tree.key(outside).clone());
            }
        }
    }

    /// The tree must not be empty.
    #[inline]
    pub fn pick<V>(
        &mut self,
        tree: &mut Tree<K, V>,
        now: u64,
        mut leaf_of: impl FnMut(&K) -> Bounds<K>,
    ) -> Batch<K> {
        loop {
            if self.bins.has_resting() && (now >= self.rest_ends || self.bins.fullest().is_none()) {
                self.bins.wake_all();
            }
            let bin = self.bins.fullest().expect("every entry has a bin");
            let member = tree.find(self.bins.witness(bin));
            let batch = tree.batch_around(member, leaf_of(tree.key(member)));
            if batch.length >= self.bins.count(bin) {
                return batch;
            }
            self.divide(tree, member, &mut leaf_of);
        }
    }

    /// Gives each leaf that has entries in the bin of `member` a bin of its own.
    #[cold]
    fn divide<V>(
        &mut self,
        tree: &mut Tree<K, V>,
        member: Position,
        mut leaf_of: impl FnMut(&K) -> Bounds<K>,
    ) {
        let start = tree.rank(member) - tree.before_bin(member).1;
        let end = start + self.bins.count(tree.bin(member));
        let mut rank = start;
        while rank < end {
            let first = tree.nth(rank);
            let batch = tree.batch_around(first, leaf_of(tree.key(first)));
            self.regroup(tree, &batch);
            rank = tree.rank(batch.start) + batch.length;
        }
    }

    /// Hears how the write of its pick ended. A leaf gets a second try, and then rests until so many insertions.
    #[inline]
    pub fn on_written(&mut self, is_failure: bool, rest_ends: u64) {
        if is_failure && self.has_failed {
            if !self.bins.has_resting() {
                self.rest_ends = rest_ends;
            }
            self.bins.rest_fullest();
        }
        self.has_failed = is_failure;
    }
}
