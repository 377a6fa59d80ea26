//! How unevenly the next key is spread over the leaves.
//!
//! Neither method visits every leaf at each window's end, which would make a long run quadratic.

use std::collections::BTreeMap;

use ibufsim_model::tree::{LeafId, Split, Tree, View};

use crate::theory::FixedBins;

/// The leaf weights at one moment, boiled down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Weights {
    pub max: f64,
    pub p95: f64,
    pub sum_of_roots: f64,
}

/// How many leaves weigh at least the 95th percentile, by nearest rank.
pub fn top_count(leaves: usize) -> usize {
    leaves - (leaves * 95).div_ceil(100) + 1
}

/// Follows known weights, which change only with a leaf's range. A freed leaf weighs nothing.
#[derive(Default)]
pub(super) struct KnownWeights {
    /// The weights by their leading bits, which sort as they do. Only the bin with the maximum and the one
    /// with the percentile need looking into.
    bins: BTreeMap<u32, Bin>,
    /// The weight under which each leaf is filed.
    filed: Vec<f64>,
    /// As of the last window. It holds for as long as no leaf changes.
    latest: Option<Weights>,
    /// Filed leaves whose range has changed since.
    changed: Vec<LeafId>,
    sum_of_roots: f64,
}

impl KnownWeights {
    pub fn on_split(&mut self, split: &Split) {
        for piece in split.pieces() {
            self.on_reshape(piece);
        }
    }

    pub fn on_reshape(&mut self, leaf: LeafId) {
        if leaf.index() < self.filed.len() {
            self.changed.push(leaf);
        }
    }

    pub fn measure(&mut self, view: &View) -> Weights {
        if let Some(latest) = self.latest.filter(|_| self.changed.is_empty()) {
            return latest;
        }
        let weight = |leaf| view.weight(leaf).unwrap_or(0.0).abs();
        // In a loop of their own, the cache misses overlap.
        let refile =
            |leaf: LeafId| (std::mem::replace(&mut self.filed[leaf.index()], weight(leaf)), weight(leaf));
        let changes = Vec::from_iter(self.changed.drain(..).map(refile));
        for (old, new) in changes.into_iter().filter(|(old, new)| old != new) {
            self.unfile(old);
            self.file(new);
        }
        for added in self.filed.len()..view.leaves() {
            self.filed.push(weight(LeafId::new(added as u32)));
            self.file(self.filed[added]);
        }
        let max = self.heaviest(1);
        let p95 = self.heaviest(top_count(view.live_leaves()));
        *self.latest.insert(Weights { max, p95, sum_of_roots: self.sum_of_roots })
    }

    /// As of the latest `measure`.
    pub fn as_fixed_bins(&self) -> FixedBins {
        FixedBins::new(self.bins.iter().map(|(&number, bin)| (middle_of(number), bin.count())))
    }

    /// The weight with this rank from the top, counting from 1.
    fn heaviest(&mut self, mut rank: usize) -> f64 {
        for bin in self.bins.values_mut().rev() {
            if let Some(below) = bin.count().checked_sub(rank) {
                bin.settle();
                return f64::from_bits(bin.weights[below]);
            }
            rank -= bin.count();
        }
        0.0
    }

    fn file(&mut self, weight: f64) {
        self.bins.entry(bin_of(weight)).or_default().weights.push(weight.to_bits());
        self.sum_of_roots += weight.sqrt();
    }

    fn unfile(&mut self, weight: f64) {
        let bin = self.bins.entry(bin_of(weight)).or_default();
        bin.gone.push(weight.to_bits());
        // Weights only fall as a tree grows, so a bin that has had its day must give back its memory.
        if bin.count() == 0 {
            self.bins.remove(&bin_of(weight));
        } else if bin.gone.len() > 8 * bin.count() {
            bin.settle();
            bin.weights.shrink_to_fit();
        }
        self.sum_of_roots -= weight.sqrt();
    }
}

/// Weights as bits. One that leaves is only noted, since finding it would miss the cache.
#[derive(Default)]
struct Bin {
    weights: Vec<u64>,
    gone: Vec<u64>,
}

impl Bin {
    fn count(&self) -> usize {
        self.weights.len() - self.gone.len()
    }

    /// Leaves the weights in order, without those that are gone.
    fn settle(&mut self) {
        // This sort makes use of the part that is in order from last time.
        self.weights.sort();
        self.gone.sort_unstable();
        let mut gone = std::mem::take(&mut self.gone).into_iter().peekable();
        self.weights.retain(|weight| gone.next_if_eq(weight).is_none());
    }
}

/// There are 128 bins to each doubling.
fn bin_of(weight: f64) -> u32 {
    (weight.to_bits() >> 45) as u32
}

/// The weight in the middle of a bin. The first is for leaves that weigh nothing.
fn middle_of(bin: u32) -> f64 {
    if bin == 0 { 0.0 } else { f64::from_bits(u64::from(bin) << 45 | 1 << 44) }
}

/// Takes as a leaf's weight its share of the window's arrivals, by its bounds at the window's end.
#[derive(Default)]
pub(super) struct ObservedWeights {
    keys: Vec<i64>,
    /// Where each key went when it came.
    leaves: Vec<LeafId>,
    reshaped: Vec<LeafId>,
    /// All zero between windows.
    counts: Vec<u64>,
}

impl ObservedWeights {
    pub fn on_keys(&mut self, keys: &[i64]) {
        self.keys.extend_from_slice(keys);
    }

    pub fn on_arrivals(&mut self, leaves: &[LeafId]) {
        self.leaves.extend_from_slice(leaves);
    }

    pub fn on_reshape(&mut self, leaf: LeafId) {
        self.reshaped.push(leaf);
    }

    /// Of the window's keys so far, for each leaf by its number.
    pub fn shares(&self, tree: &Tree<i64>) -> Vec<f64> {
        let mut leaves = vec![LeafId::FIRST; self.keys.len()];
        let mut shares = vec![0.0; tree.view.leaves()];
        tree.route(&self.keys, &mut leaves);
        for leaf in &leaves {
            shares[leaf.index()] += 1.0;
        }
        shares.into_iter().map(|count| count / leaves.len() as f64).collect()
    }

    /// The leaf of each of the window's keys. Only those whose leaf has changed are routed again.
    fn current_leaves(&mut self, tree: &Tree<i64>) -> Vec<LeafId> {
        const ROUTED_TOGETHER: usize = 256;
        for leaf in &self.reshaped {
            self.counts[leaf.index()] = 1;
        }
        let mut leaves = Vec::with_capacity(self.leaves.len());
        let mut moved = Vec::new();
        for (key, leaf) in self.keys.drain(..).zip(self.leaves.drain(..)) {
            if self.counts[leaf.index()] == 0 { leaves.push(leaf) } else { moved.push(key) }
        }
        for leaf in self.reshaped.drain(..) {
            self.counts[leaf.index()] = 0;
        }
        for keys in moved.chunks(ROUTED_TOGETHER) {
            let start = leaves.len();
            leaves.resize(start + keys.len(), LeafId::FIRST);
            tree.route(keys, &mut leaves[start..]);
        }
        leaves
    }

    pub fn measure(&mut self, tree: &Tree<i64>) -> Weights {
        self.counts.resize(tree.view.leaves(), 0);
        let leaves = self.current_leaves(tree);
        for &leaf in &leaves {
            self.counts[leaf.index()] += 1;
        }
        let mut counts = vec![0; leaves.len()];
        let mut reached = 0;
        for &leaf in &leaves {
            // A leaf's count is taken at its first arrival. Later ones write a zero that is overwritten.
            counts[reached] = std::mem::take(&mut self.counts[leaf.index()]);
            reached += usize::from(counts[reached] > 0);
        }
        counts.truncate(reached);

        let total = leaves.len() as f64;
        let sum_of_roots = counts.iter().map(|&count| (count as f64).sqrt()).sum::<f64>() / total.sqrt();
        let max = counts.iter().copied().max().unwrap_or(0);
        let rank = reached.checked_sub(top_count(tree.view.live_leaves()));
        let p95 = rank.map_or(0, |rank| *counts.select_nth_unstable(rank).1);
        Weights { max: max as f64 / total, p95: p95 as f64 / total, sum_of_roots }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    fn assert_matches_a_full_sort(measured: Weights, mut weights: Vec<f64>) {
        weights.sort_by(f64::total_cmp);
        let rank = (weights.len() as f64 * 0.95 - 1e-9).ceil() as usize;
        assert_eq!((measured.max, measured.p95), (weights[weights.len() - 1], weights[rank - 1]));
        assert!(
            (measured.sum_of_roots - weights.iter().map(|weight| weight.sqrt()).sum::<f64>()).abs() < 1e-9
        );
    }

    #[test]
    fn both_methods_match_a_full_sort_in_every_window() {
        for range in [40, 1 << 40] {
            let weigh = move |lower: Option<&i64>, upper: Option<&i64>| {
                (upper.unwrap_or(&range) - lower.unwrap_or(&0)) as f64 / range as f64
            };
            let mut tree = Tree::new(4, Some(Box::new(weigh)));
            let mut known = KnownWeights::default();
            let mut observed = ObservedWeights::default();
            let mut random = ibufsim_model::base::seed::random(1, "test");
            for window in 1..90 {
                let keys: Vec<i64> = (0..window).map(|_| random.random_range(0..range)).collect();
                observed.on_keys(&keys);
                for &key in &keys {
                    let leaf = tree.leaf_of(&key);
                    observed.on_arrivals(&[leaf]);
                    tree.admit(leaf, key);
                    tree.view.flush(leaf);
                    if tree.overflows(leaf) {
                        let split = tree.split(leaf, [3, 2].into_iter());
                        known.on_split(&split);
                        observed.on_reshape(leaf);
                    }
                }
                let leaves = || tree.view.in_key_order();
                let exact = leaves().map(|leaf| weigh(tree.lower_bound(leaf), tree.upper_bound(leaf)));
                assert_matches_a_full_sort(known.measure(&tree.view), exact.collect());
                let share =
                    |leaf| keys.iter().filter(|key| tree.leaf_of(key) == leaf).count() as f64 / window as f64;
                assert_matches_a_full_sort(observed.measure(&tree), leaves().map(share).collect());
            }
        }
    }
}
