//! Adaptive: Square Root without known weights.
//!
//! It flushes the highest `score`, which rests on a `forecast` of each leaf's next arrival, on the
//! `doubt` in such forecasts, and on a `horizon` beyond which a silent leaf is given up. Where a `rival`
//! sweep does better, it follows that instead.

mod doubt;
mod forecast;
mod horizon;
mod leaderboard;
mod quick;
mod rival;
mod score;

use doubt::Doubt;
use forecast::Forecast;
use horizon::Horizon;
use leaderboard::Leaderboard;
use rival::Rival;
use score::Outlook;

use super::support::Slots;
use super::{Policy, Setup};
use crate::model::tree::{LeafId, Split, View};

/// At one block of sixteen this often, no score is older than a quarter of the buffer's turnover.
const REFRESH_EVERY: u64 = 4;

pub(crate) struct Adaptive {
    rival: Rival,
    horizon: Horizon,
    forecast: Forecast,
    doubt: Doubt,
    slots: Slots,
    scores: Leaderboard,
}

impl Adaptive {
    pub fn new(setup: &Setup) -> Self {
        Self {
            rival: Rival::new(setup.buffer),
            horizon: Horizon::new(setup.buffer),
            forecast: Forecast::default(),
            doubt: Doubt::default(),
            slots: Slots::default(),
            scores: Leaderboard::default(),
        }
    }
}

impl Policy for Adaptive {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        let (now, pending) = (view.now(), view.pending(leaf));
        let slot = self.slots.on_arrival(leaf, pending);
        let gaps = self.forecast.on_arrival(leaf, view);
        self.rival.on_arrival(leaf, view);
        self.horizon.on_gap(gaps.log_last);
        self.scores.set(slot, pending as f32, gaps.next, now);
        if now.is_multiple_of(REFRESH_EVERY) {
            let outlook = Outlook {
                doubt: self.doubt.update(&self.scores, now),
                elapsed: quick::to_float(now),
                horizon: self.horizon.silence(),
                harmless_keys: self.horizon.harmless_keys(),
            };
            self.scores.refresh_some(now, outlook);
        }
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, _: usize, view: &View) {
        self.rival.on_flush(leaf);
        self.horizon.on_flush();
        self.scores.clear(self.slots.vacate(leaf), view.now());
    }

    fn on_split(&mut self, split: &Split, view: &View) {
        self.forecast.on_split(split, view);
        self.rival.on_split(split);
        self.horizon.on_split(split, view);
    }

    fn on_free(&mut self, leaf: LeafId, heir: LeafId, _: &View) {
        self.rival.on_free(leaf, heir);
    }

    #[inline(always)]
    fn prefetch(&self, leaves: &[LeafId]) {
        self.forecast.prefetch(leaves);
        self.rival.prefetch(leaves);
        self.slots.prefetch(leaves);
    }

    #[inline(always)]
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        self.rival.choose(view).or_else(|| Some(self.slots.leaf_at(self.scores.leader(view.now()))))
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.rival.heap_bytes()
            + self.forecast.heap_bytes()
            + self.slots.heap_bytes()
            + self.scores.heap_bytes()
    }
}
