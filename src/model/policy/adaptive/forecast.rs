//! Forecasts the time between a leaf's arrivals.
//!
//! A leaf's size is the best guide for independent keys, its last few gaps for bursts, its last
//! twenty or so for steady skew, and its neighbours for a hot spot that moves. One regression, shared
//! by all leaves and trained on every arrival, learns how to blend them. It works in base-2
//! logarithms, since gaps span many magnitudes.

use std::f32::consts::{LN_2, PI};

use super::quick::{exp2, log2, to_float};
use crate::model::policy::support::{bytes_of, entry, prefetch_each};
use crate::model::tree::{LeafId, Split, View};

/// The weight of a new gap in each moving mean.
const SLOW: f32 = 0.06;
const FAST: f32 = 0.4;
/// The regression follows about the last 500 arrivals.
const LEARNING_RATE: f32 = 0.002;
/// The logarithm of an exponential gap has this variance, and lies this far below that of its mean.
const NATURAL_VARIANCE: f32 = PI * PI / 6.0;
const NATURAL_BIAS: f32 = std::f32::consts::EULER_GAMMA / LN_2;

/// A neighbour's silence counts up to this far from the leaf's own gap.
const NEIGHBOUR_REACH: f32 = 4.0;
/// It is one noisy sample. Scaled down, it takes less of each learning step.
const NEIGHBOUR_SCALE: f32 = 0.3;
const TERMS: usize = 6;
const NO_LEAF: LeafId = LeafId(u32::MAX);

#[derive(Clone, Copy)]
#[repr(align(32))]
struct History {
    last_arrival: u64,
    slow: f32,
    fast: f32,
    /// To the left and to the right.
    neighbours: [LeafId; 2],
    /// How long they had been silent at the last arrival, relative to `slow`.
    silences: [f32; 2],
}

impl Default for History {
    fn default() -> Self {
        Self { last_arrival: 0, slow: 0.0, fast: 0.0, neighbours: [NO_LEAF; 2], silences: [0.0; 2] }
    }
}

impl History {
    /// What corrects the slow mean. Speeding up and slowing down may count differently.
    #[inline]
    fn terms(&self, by_size: f32) -> [f32; TERMS] {
        let (trend, [left, right]) = (self.fast - self.slow, self.silences);
        [1.0, by_size - self.slow, trend, trend.abs(), left, right]
    }
}

/// What an arrival tells of its leaf.
pub(super) struct Gaps {
    /// The logarithm of the gap that has just ended.
    pub log_last: f32,
    /// The typical gap to the next arrival.
    pub next: f32,
}

#[derive(Default)]
pub(super) struct Forecast {
    leaves: Vec<History>,
    loaded_keys: u64,
    coefficients: [f32; TERMS],
    squared_error: f32,
}

impl Forecast {
    /// Learns from this arrival, and forecasts the next.
    #[inline]
    pub fn on_arrival(&mut self, leaf: LeafId, view: &View) -> Gaps {
        let now = view.now();
        let neighbours = entry(&mut self.leaves, leaf.index()).neighbours;
        // A missing neighbour counts as the leaf itself.
        let silence = |other: LeafId| {
            let other = self.leaves.get(other.index()).unwrap_or(&self.leaves[leaf.index()]);
            to_float(now - other.last_arrival)
        };
        let size_gap = to_float(self.loaded_keys + now) / view.held(leaf) as f32;
        // Together, so that they are one vector.
        let [gap, by_size, left, right] =
            [silence(leaf), size_gap, silence(neighbours[0]), silence(neighbours[1])].map(log2);
        let (history, by_size) = (&mut self.leaves[leaf.index()], by_size - NATURAL_BIAS);

        // A step of normalised least mean squares.
        let (before, coefficients) = (history.terms(by_size), self.coefficients);
        let error = gap - history.slow - dot(coefficients, before);
        let step = error * (LEARNING_RATE / dot(before, before));
        self.coefficients = std::array::from_fn(|term| coefficients[term] + step * before[term]);
        // The floor keeps a perfect forecast from decaying into subnormal numbers, which are slow.
        self.squared_error += LEARNING_RATE * ((error * error).max(1e-6) - self.squared_error);

        history.last_arrival = now;
        history.slow += SLOW * (gap - history.slow);
        history.fast += FAST * (gap - history.fast);
        history.silences = [left, right].map(|silence| {
            NEIGHBOUR_SCALE * (silence - history.slow).clamp(-NEIGHBOUR_REACH, NEIGHBOUR_REACH)
        });
        let log_next = history.slow + dot(coefficients, history.terms(by_size));
        Gaps { log_last: gap, next: exp2(log_next.clamp(-4.0, 40.0)) }
    }

    /// How much more the forecast errs than it would with the true weights, in natural logarithms.
    #[inline]
    pub fn excess_variance(&self) -> f32 {
        self.squared_error * LN_2 * LN_2 - NATURAL_VARIANCE
    }

    /// Each piece is expected to get an equal share of the arrivals.
    pub fn on_split(&mut self, split: &Split, view: &View) {
        if view.now() == 0 {
            self.loaded_keys = split.pieces().map(|piece| view.stored(piece) as u64).sum();
        }
        let (whole, longer) =
            (*entry(&mut self.leaves, split.leaf().index()), log2(split.added().len() as f32 + 1.0));
        let [mut left, beyond] = whole.neighbours;
        for piece in split.pieces() {
            *entry(&mut self.leaves, piece.index()) = History {
                last_arrival: view.now(),
                slow: whole.slow + longer,
                fast: whole.fast + longer,
                neighbours: [std::mem::replace(&mut left, piece), view.next(piece).unwrap_or(NO_LEAF)],
                silences: [0.0; 2],
            };
        }
        if let Some(beyond) = self.leaves.get_mut(beyond.index()) {
            beyond.neighbours[0] = left;
        }
    }

    pub fn on_free(&mut self, leaf: LeafId, heir: LeafId) {
        let beyond = self.leaves[leaf.index()].neighbours[1];
        self.leaves[heir.index()].neighbours[1] = beyond;
        if let Some(beyond) = self.leaves.get_mut(beyond.index()) {
            beyond.neighbours[0] = heir;
        }
    }

    #[inline]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.leaves, leaves);
        for history in leaves.iter().filter_map(|leaf| self.leaves.get(leaf.index())) {
            // Past either end of the tree there is nothing to load, and the miss would be slow.
            prefetch_each(
                &self.leaves,
                &history.neighbours.map(|neighbour| neighbour.min(LeafId(self.leaves.len() as u32))),
            );
        }
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.leaves)
    }
}

/// In pairs, so that the additions overlap.
#[inline]
fn dot(a: [f32; TERMS], b: [f32; TERMS]) -> f32 {
    let pair = |first: usize| a[first] * b[first] + a[first + 1] * b[first + 1];
    pair(0) + pair(2) + pair(4)
}
