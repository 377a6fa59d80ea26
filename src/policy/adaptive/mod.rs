//! Adaptive: Square Root without known weights.
//!
//! It flushes the highest `x(x+1) * (gap + doubt * idle)`. `gap` is the forecast time between a
//! leaf's arrivals, which stands for `1/p`, and `idle` is the time since its last one. For a gamma
//! prior on the leaf's rate, the bracket is the expected wait for its next key, and `doubt` is the
//! prior's relative variance: nil for a fixed distribution, large where hot leaves go cold.
//!
//! A leaf that has gone cold for good would hold its slots far longer than that. So a further term
//! grows with the square of the silence, up to `x` slots for as long again as the run has lasted.

mod doubt;
mod forecast;

use doubt::Doubt;
use forecast::Forecast;

use super::Policy;
use super::support::{Leaderboard, Rising, Seats};
use crate::tree::{LeafId, Split, View};

/// At one block of sixteen this often, no score is older than a quarter of the buffer's turnover.
const REFRESH_EVERY: u64 = 4;

/// After this many forecast gaps of silence, the term for a cold leaf has grown as large as `idle`.
const COLD_GAPS: f32 = 100.0;

#[derive(Default)]
pub(super) struct Adaptive {
    forecast: Forecast,
    doubt: Doubt,
    seats: Seats,
    scores: Leaderboard,
}

impl Policy for Adaptive {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        let (now, pending) = (view.now(), view.pending(leaf));
        let seat = self.seats.on_arrival(leaf, pending);
        let gap = self.forecast.on_arrival(leaf, view);
        self.doubt.expect(seat, now, gap);
        let size = pending as f32 * (pending as f32 + 1.0);
        let (curve, cap) = (size / (COLD_GAPS * gap), pending as f32 * now as f32);
        self.scores.set(seat, Rising { start: size * gap, pace: size, curve, cap }, now);
        if now.is_multiple_of(REFRESH_EVERY) {
            self.scores.refresh_some(now, self.doubt.update(now, self.forecast.excess_variance()));
        }
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, view: &View) {
        let seat = self.seats.vacate(leaf);
        self.doubt.forget(seat);
        self.scores.set(seat, Rising::default(), view.now());
    }

    fn on_split(&mut self, split: &Split, view: &View) {
        self.forecast.on_split(split, view);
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
