//! How much memory a run needs.

use super::{Keys, Run};
use crate::experiment::metrics::Window;
use crate::input::workload::Generated;
use crate::model::policy::Foresight;
use crate::model::tree::slots_per_leaf;

/// The program, its stacks and its histograms.
const FIXED_BYTES: f64 = 8e6;
/// A leaf's counts, bounds, share of the inner nodes, entries in the policy and the metrics, and six keys of an epoch.
const BYTES_PER_LEAF: f64 = 340.0;
const BYTES_PER_NODE: f64 = 2e3;
const BYTES_PER_MESSAGE: f64 = 64.0;
const KEY_BYTES: f64 = 8.0;
/// A queue and a set, from which generated deletes pick.
const BYTES_PER_LIVE_KEY: f64 = 40.0;
/// A weight and its entry in the sampler.
const BYTES_PER_UPDATED_KEY: f64 = 24.0;
/// Independent keys fill leaves to ln 2 on average, and to about this at the bottom of a wave.
const INDEPENDENT_FILL: f64 = 0.66;
/// An even split leaves no leaf emptier than this.
const LOWEST_FILL: f64 = 0.5;

impl Run {
    /// About how many keys the insertions add to the tree, at its largest.
    pub fn added_keys(&self) -> u64 {
        match (&self.keys, self.deletes) {
            (keys, _) if keys.are_updates() => 0,
            (Keys::Trace(trace), _) if self.config.rules.upsert || self.config.rules.page_keys.is_some() => {
                self.insertions.min(trace.distinct)
            }
            (_, Some(deletes)) => {
                // The live keys are a random walk.
                let writes = self.insertions as f64;
                (writes * (1.0 - 2.0 * deletes.share).max(0.0) + 4.0 * writes.sqrt()) as u64
            }
            _ => self.insertions,
        }
    }

    /// The estimated peak while it runs. In floats, so that absurd sizes cannot overflow.
    pub fn working_bytes(&self) -> f64 {
        let keys = self.added_keys() as f64;
        let (fill, observed) = if self.keys.has_weights() {
            (INDEPENDENT_FILL, 0.0)
        } else {
            (LOWEST_FILL, self.insertions.min(self.window) as f64)
        };
        let capacity = self.config.leaf as f64;
        let slots = (slots_per_leaf(self.config.leaf) as f64).max(capacity);
        let (loaded, loaded_leaves) =
            self.preload.map_or((0.0, 0.0), |load| (load.keys as f64, load.leaves(self.config.leaf) as f64));
        // A wave of splits after a bulk load leaves every leaf half full, but each split takes an insertion.
        let fill = if loaded > 0.0 { LOWEST_FILL } else { fill };
        let leaves = ((keys + loaded) / (capacity * fill)).clamp(loaded_leaves, loaded_leaves + keys);
        let tree = match self.config.rules.page_keys {
            Some(page_keys) if !matches!(self.keys, Keys::Trace(_)) => {
                (keys + loaded) / page_keys as f64 * BYTES_PER_LEAF
            }
            Some(_) => (keys + loaded) * BYTES_PER_LEAF,
            None => leaves * (slots * KEY_BYTES + BYTES_PER_LEAF),
        };
        // A splitting leaf, with all that was buffered for it, is copied aside and cut up.
        let split = keys.min(capacity + self.config.buffer as f64) * 3.0 * KEY_BYTES;
        let popularity = if self.keys.are_updates() { loaded * BYTES_PER_UPDATED_KEY } else { 0.0 };
        let actors = match &self.keys {
            Keys::Generated(Generated::Insertions(stream)) => stream.actors * BYTES_PER_UPDATED_KEY,
            _ => 0.0,
        };
        // A node has a policy, an index and lists with room to spare, and is about two-thirds full.
        let nodes = self.config.fanout().map_or(0.0, |fanout| {
            let nodes = leaves / (fanout as f64 * INDEPENDENT_FILL - 1.0) + 1.0;
            let messages = (nodes * self.config.buffer as f64).min(self.insertions as f64);
            nodes * BYTES_PER_NODE + leaves * BYTES_PER_LEAF + messages * BYTES_PER_MESSAGE
        });
        let kept_per_write = f64::from(self.finds_bound) * if self.config.rules.upsert { 56.0 } else { 24.0 }
            + f64::from(self.policy.foresight == Foresight::Needed) * 32.0;
        let history = self.insertions as f64 * kept_per_write;
        let victims = if self.deletes.is_some() { (keys + loaded) * BYTES_PER_LIVE_KEY } else { 0.0 };
        FIXED_BYTES
            + history
            + nodes
            + actors
            + popularity
            + victims
            + tree
            + loaded * KEY_BYTES
            + split
            + observed * 4.0 * KEY_BYTES
    }

    /// What its outcome takes until the sweep ends.
    pub fn outcome_bytes(&self) -> f64 {
        const HISTOGRAMS_AND_LABELS: f64 = 8e3;
        let windows = if self.keeps_windows { self.insertions.div_ceil(self.window) } else { 1 };
        let windows = windows + self.fine_window().map_or(0, |window| self.insertions.div_ceil(window));
        windows as f64 * size_of::<Window>() as f64 + HISTOGRAMS_AND_LABELS
    }
}
