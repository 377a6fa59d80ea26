//! How much memory a run needs.

use super::{Keys, Run};
use crate::experiment::metrics::Window;
use crate::model::tree::slots_per_leaf;
use crate::{Error, Result};

/// The program, its stacks and its histograms.
const FIXED_BYTES: f64 = 8e6;
/// A leaf's counts, bounds, share of the inner nodes, and entries in the policy and the metrics.
const BYTES_PER_LEAF: f64 = 150.0;
/// A weight and its entry in the sampler.
const BYTES_PER_UPDATED_KEY: f64 = 24.0;
/// Independent keys fill leaves to ln 2 on average, and to about this at the bottom of a wave.
const INDEPENDENT_FILL: f64 = 0.66;
/// An even split leaves no leaf emptier than this.
const LOWEST_FILL: f64 = 0.5;

impl Run {
    /// The estimated peak while it runs. In floats, so that absurd sizes cannot overflow.
    pub fn working_bytes(&self) -> f64 {
        let keys = self.added_keys() as f64;
        let (key_bytes, text_bytes) = match &self.keys {
            // A pointer in the leaf, and an allocation with its header and rounding.
            Keys::Trace(trace) if trace.coding.is_bytes() => {
                (16.0, trace.spool.bytes as f64 / trace.spool.keys as f64 + 24.0)
            }
            _ => (8.0, 0.0),
        };
        let (fill, observed) = if self.keys.has_weights() {
            (INDEPENDENT_FILL, 0.0)
        } else {
            (LOWEST_FILL, keys.min(self.window as f64))
        };
        let capacity = self.config.leaf as f64;
        let slots = (slots_per_leaf(self.config.leaf) as f64).max(capacity);
        let (loaded, loaded_leaves) =
            self.preload.map_or((0.0, 0.0), |load| (load.keys as f64, load.leaves(self.config.leaf) as f64));
        // A wave of splits after a bulk load leaves every leaf half full, but each split takes an insertion.
        let fill = if loaded > 0.0 { LOWEST_FILL } else { fill };
        let leaves = ((keys + loaded) / (capacity * fill)).clamp(loaded_leaves, loaded_leaves + keys);
        let tree =
            leaves * (slots * key_bytes + BYTES_PER_LEAF) + (keys + loaded) * text_bytes + loaded * key_bytes;
        // A splitting leaf, with all that was buffered for it, is copied aside.
        let split = keys.min(capacity + self.config.buffer as f64) * 2.0 * key_bytes;
        let popularity = if self.keys.are_updates() { loaded * BYTES_PER_UPDATED_KEY } else { 0.0 };
        FIXED_BYTES + popularity + tree + split + observed * (2.0 * key_bytes + text_bytes + 16.0)
    }

    /// What its outcome takes until the sweep ends.
    pub fn outcome_bytes(&self) -> f64 {
        const HISTOGRAMS_AND_LABELS: f64 = 8e3;
        self.insertions.div_ceil(self.window) as f64 * size_of::<Window>() as f64 + HISTOGRAMS_AND_LABELS
    }
}

/// Refuses a job before it starts, rather than have the system kill it later.
pub(crate) fn require(needed: f64, available: f64, what: &str, remedy: &str) -> Result<()> {
    if needed <= available {
        return Ok(());
    }
    let (needed, available) = (in_units(needed), in_units(available));
    Err(Error::Resource(format!(
        "{what} needs about {needed} of memory, and {available} is available; {remedy}"
    )))
}

fn in_units(bytes: f64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB")];
    let (size, unit) = units.into_iter().find(|&(size, _)| bytes >= size).unwrap_or((1e6, "MB"));
    format!("{:.1} {unit}", bytes / size)
}
