//! Adaptive: Square Root without known weights.
//!
//! It flushes about the highest `x(x+1) * (gap + doubt * idle)`. `gap` is the forecast time between a
//! leaf's arrivals, which stands for `1/p`, and `idle` is the time since its last one. For a gamma
//! prior on the leaf's rate, the bracket is the expected wait for its next key, and `doubt` is the
//! prior's relative variance: nil for a fixed distribution, large where hot leaves go cold.
//!
//! A leaf whose burst has ended would hold its slots far longer than that. So a further term grows
//! with the square of the silence, and a leaf that is silent beyond the horizon goes first.

mod doubt;
mod forecast;
mod horizon;
mod quick;

use doubt::Doubt;
use forecast::Forecast;
use horizon::Horizon;

use super::support::{Leaderboard, Rising, Seats};
use super::{Policy, Setup};
use crate::tree::{LeafId, Split, View};

/// At one block of sixteen this often, no score is older than a quarter of the buffer's turnover.
const REFRESH_EVERY: u64 = 4;

/// After this many forecast gaps of silence, the term for a cold leaf has grown as large as `idle`.
const COLD_GAPS: f32 = 100.0;

/// A cold leaf is expected back within this share of the run so far, which caps that term.
const COLD_SHARE: f32 = 0.1;

pub(super) struct Adaptive {
    horizon: Horizon,
    forecast: Forecast,
    doubt: Doubt,
    seats: Seats,
    scores: Leaderboard,
}

impl Adaptive {
    pub fn new(setup: &Setup) -> Self {
        Self {
            horizon: Horizon::new(setup.buffer),
            forecast: Forecast::default(),
            doubt: Doubt::default(),
            seats: Seats::default(),
            scores: Leaderboard::default(),
        }
    }
}

impl Policy for Adaptive {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        let (now, pending) = (view.now(), view.pending(leaf));
        let seat = self.seats.on_arrival(leaf, pending);
        let gaps = self.forecast.on_arrival(leaf, view);
        self.horizon.on_gap(gaps.log_last);
        self.doubt.expect(seat, now, gaps.next);
        let keys = pending as f32;
        let size = keys * (keys + 1.0);
        let score = Rising {
            start: size * gaps.next,
            // Idle keys hold their slots whatever comes later, which weighs most on small batches.
            pace: size + 2.0 * keys,
            curve: size / (COLD_GAPS * gaps.next),
            cap: COLD_SHARE * keys * now as f32,
            patience: self.horizon.patience(pending),
        };
        self.scores.set(seat, score, now);
        if now.is_multiple_of(REFRESH_EVERY) {
            self.scores.refresh_some(now, self.doubt.update(now, self.forecast.excess_variance()));
        }
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, view: &View) {
        let seat = self.seats.vacate(leaf);
        self.doubt.forget(seat);
        self.horizon.on_flush();
        self.scores.set(seat, Rising::default(), view.now());
    }

    fn on_split(&mut self, split: &Split, view: &View) {
        self.forecast.on_split(split, view);
        self.horizon.on_split(split, view);
    }

    fn prefetch(&self, leaves: &[LeafId]) {
        self.forecast.prefetch(leaves);
        self.seats.prefetch(leaves);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        Some(self.seats.leaf_at(self.scores.leader(view.now())))
    }

    fn heap_bytes(&self) -> usize {
        self.forecast.heap_bytes()
            + self.doubt.heap_bytes()
            + self.seats.heap_bytes()
            + self.scores.heap_bytes()
    }
}
