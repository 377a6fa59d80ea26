//! One policy at one size, and which of its writes are timed.

use std::ops::Range;

use ibufsim_model::config::Config;
use ibufsim_model::registry::NamedPolicy;

/// A pass of up to so many writes is repeated as often as the user says.
const SHORT_PASS: usize = 200_000;

#[derive(Clone)]
pub(super) struct Trial {
    pub policy: NamedPolicy,
    pub config: Config,
    /// The size of the tree at the start. A trace starts from an empty one.
    pub leaves: usize,
    /// The writes that are timed. Those before them are the warm-up.
    pub timed: Range<usize>,
    /// The user's, of which a large buffer gets fewer `passes`.
    pub repeats: usize,
    pub passes: usize,
}

impl Trial {
    /// To time at least so many `insertions` so many times, out of `most_keys`.
    pub fn new(
        policy: NamedPolicy,
        config: Config,
        leaves: usize,
        insertions: usize,
        repeats: usize,
        most_keys: usize,
    ) -> Self {
        // One buffer's worth fills it, and Golden Gate's first round of the leaves takes about two more.
        let warm_up = (2 * config.buffer).min(most_keys / 2);
        // The buffer must turn over while it is timed.
        let timed = warm_up..warm_up.saturating_add(insertions.max(config.buffer)).min(most_keys);
        // A large buffer takes long to fill, so one of its passes stands for several.
        let passes = insertions.max(SHORT_PASS).saturating_mul(repeats).div_ceil(timed.end).min(repeats);
        Self { policy, config, leaves, timed, repeats, passes }
    }

    pub fn working_bytes(&self) -> f64 {
        // The keys to load with their ranks, and the leaves; then the same for the writes, the tape, and the decisions.
        self.leaves as f64 * (self.config.leaf as f64 * 24.0 + 300.0) + self.timed.end as f64 * 112.0
    }

    /// The insertions that `measure` reports to its progress.
    pub fn work(&self) -> u64 {
        (self.timed.end as u64).saturating_mul(1 + self.passes as u64)
    }
}
