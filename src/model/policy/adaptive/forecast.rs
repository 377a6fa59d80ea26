//! Forecasts the time between a leaf's arrivals.
//!
//! A leaf's size is the best guide for independent keys, its last few gaps for bursts, and its last twenty or so
//! for steady skew. One regression, shared by all leaves and trained on every arrival, learns how to blend
//! them. It works in base-2 logarithms, since gaps span many magnitudes.

use std::f32::consts::{EULER_GAMMA, LN_2};

use super::quick::{exp2, log2, to_float};
use crate::model::policy::support::{bytes_of, entry, prefetch_each};
use crate::model::tree::{LeafId, Split, View};

/// The weight of a new gap in each moving mean.
const SLOW: f32 = 0.06;
const FAST: f32 = 0.4;
/// The regression follows about the last 500 arrivals.
const LEARNING_RATE: f32 = 0.002;
/// The logarithm of an exponential gap lies this far below that of its mean.
const NATURAL_BIAS: f32 = EULER_GAMMA / LN_2;
const TERMS: usize = 4;

#[derive(Clone, Copy, Default)]
struct History {
    last_arrival: u64,
    mean_gap: f32,
    recent_gap: f32,
}

impl History {
    /// What corrects the mean. Speeding up and slowing down may count differently.
    #[inline]
    fn terms(&self, by_size: f32) -> [f32; TERMS] {
        let trend = self.recent_gap - self.mean_gap;
        [1.0, by_size - self.mean_gap, trend, trend.abs()]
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
}

impl Forecast {
    /// Learns from this arrival, and forecasts the next.
    #[inline]
    pub fn on_arrival(&mut self, leaf: LeafId, view: &View) -> Gaps {
        let (now, history) = (view.now(), entry(&mut self.leaves, leaf.index()));
        let size_gap = to_float(self.loaded_keys + now) / view.held(leaf) as f32;
        let (gap, by_size) = (log2(to_float(now - history.last_arrival)), log2(size_gap) - NATURAL_BIAS);

        // A step of normalised least mean squares.
        let (before, coefficients) = (history.terms(by_size), self.coefficients);
        let error = gap - history.mean_gap - dot(coefficients, before);
        let step = error * (LEARNING_RATE / dot(before, before));
        self.coefficients = std::array::from_fn(|term| coefficients[term] + step * before[term]);

        *history = History {
            last_arrival: now,
            mean_gap: history.mean_gap + SLOW * (gap - history.mean_gap),
            recent_gap: history.recent_gap + FAST * (gap - history.recent_gap),
        };
        let log_next = history.mean_gap + dot(coefficients, history.terms(by_size));
        Gaps { log_last: gap, next: exp2(log_next.clamp(-4.0, 40.0)) }
    }

    /// Each piece is expected to get an equal share of the arrivals.
    pub fn on_split(&mut self, split: &Split, view: &View) {
        if view.now() == 0 {
            self.loaded_keys = split.pieces().map(|piece| view.stored(piece) as u64).sum();
        }
        let (whole, longer) =
            (*entry(&mut self.leaves, split.leaf().index()), log2(split.added().len() as f32 + 1.0));
        let history = History {
            last_arrival: view.now(),
            mean_gap: whole.mean_gap + longer,
            recent_gap: whole.recent_gap + longer,
        };
        split.pieces().for_each(|piece| *entry(&mut self.leaves, piece.index()) = history);
    }

    #[inline]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.leaves, leaves);
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.leaves)
    }
}

/// In pairs, so that the additions overlap.
#[inline]
fn dot(a: [f32; TERMS], b: [f32; TERMS]) -> f32 {
    let pair = |first: usize| a[first] * b[first] + a[first + 1] * b[first + 1];
    pair(0) + pair(2)
}
