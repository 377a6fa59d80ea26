//! What theory expects of an unbuffered tree under independent keys.
//!
//! 1. A leaf with `k` of the tree's `N` keys gets the next one with chance `k / N`. That gives a recurrence for the
//!    expected number of leaves of each size, which is Yao's fringe analysis. We sum it as a series, over steps that
//!    grow with the tree.
//! 2. The weight of a leaf of `k` keys is about a gamma variable of shape `k`, divided by `N`. Summing over the sizes
//!    gives the expected number of leaves above any skew, and so the percentile.
//! 3. The expected maximum is a median: the skew that no leaf passes in half of all runs. A single run's maximum
//!    scatters around it.

use serde::{Deserialize, Serialize};

/// What theory says of an unbuffered tree with as many keys.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Expected {
    pub leaves: f64,
    pub p95_skew: f64,
    pub max_skew: f64,
}

/// Its time grows with the square of the capacity.
pub const LARGEST_LEAF_IN_THEORY: usize = 10_000;
/// A step adds at most this many keys for each leaf's capacity in the tree. The series' terms then stay below
/// e^8 times their sum, so that little is lost to rounding.
const STEP: u64 = 4;
const NEGLIGIBLE: f64 = 1e-13;

/// Yao's fringe analysis.
pub(crate) struct LeafSizes {
    keys: u64,
    /// The expected number of leaves of each size, up to the capacity.
    leaves: Vec<f64>,
    /// The sizes into which a leaf is cut when it passes that.
    pieces: Vec<usize>,
}

impl LeafSizes {
    /// From leaves of these sizes, or else from an empty tree.
    pub fn new(capacity: usize, pieces: Vec<usize>, loaded: &[usize]) -> Self {
        let mut leaves = vec![0.0; capacity + 1];
        let sizes = if loaded.is_empty() { &[1] } else { loaded };
        for &size in sizes {
            leaves[size] += 1.0;
        }
        Self { keys: sizes.iter().sum::<usize>() as u64, leaves, pieces }
    }

    pub fn grow_to(&mut self, keys: u64) {
        while self.keys < keys {
            self.step((STEP * self.keys / self.leaves.len() as u64).clamp(1, keys - self.keys));
        }
    }

    /// One key multiplies the counts by `1 + A / N`, where `A` moves each leaf up a size at the rate of its keys.
    /// By Vandermonde's identity, `h` keys multiply them by the sum over `j` of
    /// `C(h, j) A (A - 1) ... (A - j + 1) / (N (N + 1) ... (N + j - 1))`, which converges quickly.
    fn step(&mut self, keys: u64) {
        let mut term = self.leaves.clone();
        let mut next = self.leaves.clone();
        let capacity = self.leaves.len() - 1;
        let total = self.leaves.iter().sum::<f64>();
        let sizes = Vec::from_iter((0..=capacity as u32).map(f64::from));
        for j in 0..keys {
            let factor = (keys - j) as f64 / ((j + 1) as f64 * (self.keys + j) as f64);
            let j = j as f64;
            for ((next, pair), size) in next[1..].iter_mut().zip(term.windows(2)).zip(&sizes[1..]) {
                let change = factor * ((size - 1.0) * pair[0] - (size + j) * pair[1]);
                // Numbers that are nearly zero are slow to compute with.
                *next = if change.abs() < 1e-100 { 0.0 } else { change };
            }
            for &piece in &self.pieces {
                next[piece] += factor * capacity as f64 * term[capacity];
            }
            std::mem::swap(&mut term, &mut next);
            for (leaves, change) in self.leaves.iter_mut().zip(&term) {
                *leaves += change;
            }
            if term.iter().all(|change| change.abs() < NEGLIGIBLE * total) {
                break;
            }
        }
        self.keys += keys;
    }

    pub fn expected(&self) -> Expected {
        let leaves = self.leaves.iter().sum::<f64>();
        let tail = self.tail();
        // The median of the maximum is where the chance of no heavier leaf is a half.
        let max_skew = if leaves < 1.5 { 1.0 } else { self.skew_above(std::f64::consts::LN_2, &tail) };
        Expected { leaves, p95_skew: self.skew_above(0.05 * leaves, &tail).min(max_skew), max_skew }
    }

    /// The share of the leaves in each of so many `bins` of skew, up to `highest`. The last has all heavier ones too.
    pub fn shares(&self, bins: usize, highest: f64) -> Vec<f64> {
        let tail = self.tail();
        let above = |bin: usize| {
            if bin == bins { 0.0 } else { self.heavier(highest * bin as f64 / bins as f64, &tail) }
        };
        (0..bins).map(|bin| ((above(bin) - above(bin + 1)) / tail[0]).max(0.0)).collect()
    }

    /// For each size, the leaves that are larger.
    fn tail(&self) -> Vec<f64> {
        let mut tail = vec![0.0; self.leaves.len()];
        for size in (1..tail.len()).rev() {
            tail[size - 1] = tail[size] + self.leaves[size].max(0.0);
        }
        tail
    }

    /// The expected leaves above a skew. A leaf of `k` keys weighs `Gamma(k) / N`, and that gamma variable is above
    /// `t` if a Poisson variable of mean `t` is below `k`.
    fn heavier(&self, skew: f64, tail: &[f64]) -> f64 {
        let mean = (skew * self.keys as f64 / tail[0]).max(f64::MIN_POSITIVE);
        let mode = (mean as usize).min(tail.len() - 1);
        let at_mode = libm::exp(mode as f64 * libm::log(mean) - mean - libm::lgamma(mode as f64 + 1.0));
        let mut sum = 0.0;
        let mut chance = at_mode;
        for count in (0..=mode).rev() {
            sum += chance * tail[count];
            chance *= count as f64 / mean;
            if chance < NEGLIGIBLE * at_mode {
                break;
            }
        }
        chance = at_mode;
        for (count, larger) in tail.iter().enumerate().skip(mode + 1) {
            chance *= mean / count as f64;
            sum += chance * larger;
            if chance < NEGLIGIBLE * at_mode {
                break;
            }
        }
        sum
    }

    /// The skew above which so many leaves are expected.
    fn skew_above(&self, leaves: f64, tail: &[f64]) -> f64 {
        let mut low = 0.0;
        let mut high = 2.0;
        while self.heavier(high, tail) > leaves {
            low = high;
            high *= 2.0;
        }
        for _ in 0..18 {
            let middle = (low + high) / 2.0;
            *(if self.heavier(middle, tail) > leaves { &mut low } else { &mut high }) = middle;
        }
        (low + high) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_steps_give_the_recurrence_key_by_key() {
        for (capacity, pieces, loaded) in
            [(2, [2, 1], &[][..]), (16, [9, 8], &[]), (160, [96, 65], &[]), (40, [1, 40], &[28; 90])]
        {
            let mut theory = LeafSizes::new(capacity, pieces.to_vec(), loaded);
            let mut plain = theory.leaves.clone();
            for keys in theory.keys..30_000 {
                let growing = Vec::from_iter(
                    plain.iter().enumerate().map(|(size, leaves)| leaves * size as f64 / keys as f64),
                );
                for size in 1..=capacity {
                    plain[size] += growing[size - 1] - growing[size];
                }
                for &piece in &pieces {
                    plain[piece] += growing[capacity];
                }
            }
            theory.grow_to(30_000);
            assert!(
                theory.leaves.iter().zip(&plain).all(|(ours, exact)| (ours - exact).abs() < 1e-5),
                "{capacity}"
            );
        }
    }
}
