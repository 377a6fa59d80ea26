//! What is measured of one trial.

use ibufsim_experiment::metrics::Counts;
use serde::{Deserialize, Serialize};

use super::alone::Alone;
use super::clock::Timing;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Cost {
    pub policy: String,
    pub buffer: usize,
    /// At the start, or for a trace at the end.
    pub leaves: usize,
    /// At the start.
    pub loaded_leaves: usize,
    /// Of the timed insertions.
    pub counts: Counts,
    pub lookups: u64,
    pub alone: Alone,
    /// For each insertion, in the real buffer.
    pub in_buffer: Option<Timing>,
    pub engine_bytes: Option<usize>,
    pub is_interpreted: bool,
    /// Under `--device`.
    pub speed: Option<Speed>,
}

impl Cost {
    /// What the policies that are compared share.
    pub fn setting(&self) -> (usize, usize) {
        (self.loaded_leaves, self.buffer)
    }

    /// Absorbed writes count too.
    pub fn rows_per_write(&self) -> Option<f64> {
        let Counts { flushed, absorbed, flushes, .. } = self.counts;
        (flushes > 0).then(|| (flushed + absorbed) as f64 / flushes as f64)
    }
}

/// The wall time of an insertion, over the turns.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Speed {
    /// In the tree, when the timing starts.
    pub rows: usize,
    pub turns: usize,
    pub buffered: Timing,
    /// It is the same for all the trials on one tree.
    pub unbuffered: Timing,
}

impl Speed {
    pub fn speedup(&self) -> f64 {
        self.unbuffered.median / self.buffered.median
    }
}
