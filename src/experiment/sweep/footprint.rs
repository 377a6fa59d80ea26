//! How much memory a run needs.

use ibufsim_model::config::{Config, Rules, Splitting};
use ibufsim_model::policy::adaptive_table_bytes;
use ibufsim_model::registry::Foresight;
use ibufsim_model::tree::cells_per_leaf;

use super::{Keys, Run};
use crate::metrics::Window;
use crate::workload::Generated;

/// Stacks, histograms and the allocator's slack. The program's code is a cached file, which gives way.
const FIXED_BYTES: f64 = 8e6;
/// A leaf's counts, bounds, share of the inner nodes, entries in the policy and the metrics, and six keys of an epoch.
const BYTES_PER_LEAF: f64 = 340.0;
const BYTES_PER_NODE: f64 = 2e3;
const BYTES_PER_MESSAGE: f64 = 64.0;
const KEY_BYTES: f64 = 8.0;
/// A queue and a set, from which generated deletes pick.
const BYTES_PER_LIVE_KEY: f64 = 40.0;
/// An overwrite or a delete waits in two tables, which double as they grow.
const BYTES_PER_OVERWRITE: f64 = 100.0;
/// Under upserts, a key beyond the cells of a very large leaf has its position in a table.
const BYTES_PER_SPILLED_KEY: f64 = 48.0;
/// A reorder has a row in one of four lists, two of which may once have had them all.
const BYTES_PER_HELD_ROW: f64 = 48.0;
/// An engine that looks for runs in composite keys cuts leaves beside them, and so leaves some pieces thin.
const RUN_SPLIT_FILL: f64 = 0.3;
/// A weight and its entry in the sampler.
const BYTES_PER_UPDATED_KEY: f64 = 24.0;
/// Independent keys fill leaves to ln 2 on average, and to about this at the bottom of a wave.
const INDEPENDENT_FILL: f64 = 0.66;
/// A rule that sheds single keys makes the deepest waves. This is the lowest that was measured, in leaves of 160.
const FILL_IN_A_WAVE_OF_SINGLES: f64 = 0.38;
/// Trying the splits of a larger one would take long.
const LARGEST_TRIED_BATCH: usize = 1 << 17;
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
                let live = writes * (1.0 - 2.0 * deletes.share).max(0.0) + 4.0 * writes.sqrt();
                // A key stays in its leaf for as long as its delete waits in the buffer.
                (live + self.config.buffer as f64).min(self.puts()) as u64
            }
            _ => self.insertions,
        }
    }

    /// The insertions that are not generated deletes.
    fn puts(&self) -> f64 {
        self.insertions as f64 * (1.0 - self.deletes.map_or(0.0, |deletes| deletes.share.min(0.5)))
    }

    /// `fill` is what even splits would give.
    fn keys_a_leaf_under_share(&self, share: f64, fill: f64) -> f64 {
        let capacity = self.config.leaf as f64;
        let thin = share.min(1.0 - share).max(1.0 / capacity);
        if self.has_weights() {
            // Independent keys fill leaves to the entropy of the share.
            let entropy = -(thin * libm::log2(thin) + (1.0 - thin) * libm::log2(1.0 - thin));
            let fill = if thin * capacity < 1.5 { FILL_IN_A_WAVE_OF_SINGLES } else { fill };
            return (capacity * fill * entropy).max(1.0);
        }
        // Keys in an unknown order may leave only thin pieces behind.
        self.keys_a_leaf_if_sorted().unwrap_or((capacity * thin).floor().max(1.0))
    }

    /// Sorted keys all go to one end, so a few splits show what all will do.
    fn keys_a_leaf_if_sorted(&self) -> Option<f64> {
        const SPLITS: usize = 20;
        let Keys::Generated(Generated::Insertions(stream)) = &self.keys else { return None };
        let rules = Rules { split: Splitting::Even, checkpoint: 0, upsert: false, ..self.config.rules };
        let ascends = stream.ascends().filter(|_| rules.are_idle() && self.deletes.is_none())?;
        let Config { buffer, leaf: capacity, .. } = self.config;
        if buffer > LARGEST_TRIED_BATCH {
            return None;
        }
        let mut at_end = 0;
        let mut keys = 0;
        let mut leaves = 0;
        for _ in 0..SPLITS {
            let added = (capacity + 1 - at_end).next_multiple_of(buffer);
            let pieces = self.config.rules.split.sizes(at_end + added, capacity)?;
            at_end = if ascends { pieces[pieces.len() - 1] } else { pieces[0] };
            keys += added;
            leaves += pieces.len() - 1;
        }
        Some((keys - at_end) as f64 / leaves as f64)
    }

    /// About how many leaves the tree has at its largest. Each takes the same room, however few keys it has.
    pub fn most_leaves(&self) -> f64 {
        let capacity = self.config.leaf as f64;
        let rules = &self.config.rules;
        let keys = self.added_keys() as f64;
        let is_independent = self.has_weights();
        let (loaded, loaded_leaves) =
            self.preload.map_or((0.0, 0.0), |load| (load.keys as f64, load.leaves(self.config.leaf) as f64));
        // A bulk load, or a first flush of most of the keys, makes leaves that all split in one wave.
        let is_one_wave = loaded > 0.0 || 8.0 * self.config.buffer as f64 > keys;
        let fill = if is_independent && !is_one_wave {
            INDEPENDENT_FILL
        } else if rules.split.traits().reads_first_column && !self.keys.has_weights() {
            RUN_SPLIT_FILL
        } else {
            LOWEST_FILL
        };
        let even = match rules.split {
            Splitting::Share(share) => self.keys_a_leaf_under_share(share, fill),
            _ => capacity * fill,
        };
        // Leaves never merge, so one that deletes have thinned out lives as long as any of its keys.
        let is_thinned = self.deletes.is_some_and(|deletes| !is_independent && !deletes.takes_oldest);
        // A Bε-tree's deletes may never reach their leaves, and a plug-in may not take a freed leaf's number again.
        let keeps_dead_ranges =
            self.deletes.is_some() && (self.config.fanout().is_some() || self.policy.is_plugin);
        let put = if is_thinned || keeps_dead_ranges { self.puts() } else { keys };
        let shed = rules.split.append_piece(self.config.leaf).map_or(0.0, |cut| {
            // Of independent keys, few but the first flush's reach the last leaf.
            let appended = if is_independent { put.min(2.0 * self.config.buffer as f64) } else { put };
            appended * (1.0 / cut as f64 - if is_independent { 0.0 } else { 1.0 / even }).max(0.0)
        });
        let halves =
            if loaded_leaves * even < loaded { (put + loaded) / even } else { loaded_leaves + put / even };
        // Each split takes an insertion, and each leaf that is not freed has a key.
        (halves + shed).clamp(loaded_leaves, loaded_leaves + if keeps_dead_ranges { put } else { keys })
    }

    /// The estimated peak while it runs. In floats, so that absurd sizes cannot overflow.
    pub fn working_bytes(&self) -> f64 {
        let keys = self.added_keys() as f64;
        let loaded = self.loaded_keys() as f64;
        let leaves = self.most_leaves();
        let observed = if self.has_weights() { 0.0 } else { self.insertions.min(self.record.window) as f64 };
        let capacity = self.config.leaf as f64;
        let cells = (cells_per_leaf(self.config.leaf) as f64).max(capacity);
        let actors =
            if let Keys::Generated(Generated::Insertions(stream)) = &self.keys { stream.actors } else { 0.0 };
        let tree = match self.config.rules.page_keys {
            // A page is never freed, and each tenant starts one of its own.
            Some(page_keys) if !matches!(self.keys, Keys::Trace(_)) => {
                let puts = if self.keys.are_updates() { 0.0 } else { self.puts() };
                ((puts + loaded) / page_keys as f64 + actors.min(puts)) * BYTES_PER_LEAF
            }
            Some(_) => (keys + loaded) * BYTES_PER_LEAF,
            None => leaves * (cells * KEY_BYTES + BYTES_PER_LEAF),
        };
        // A splitting leaf, with all that was buffered for it, is copied aside and cut up.
        let split = keys.min(capacity + self.config.buffer as f64) * 3.0 * KEY_BYTES;
        let popularity = if self.keys.are_updates() { loaded * BYTES_PER_UPDATED_KEY } else { 0.0 };
        let spilled = (keys + loaded) * (1.0 - cells_per_leaf(self.config.leaf) as f64 / capacity).max(0.0);
        let buffered = (self.config.buffer as f64).min(self.insertions as f64);
        // Generated keys hardly repeat, or else repeat so often that few differ.
        let is_fresh =
            matches!(self.keys, Keys::Generated(Generated::Insertions(_))) && self.deletes.is_none();
        let overwriting = if is_fresh { 0.0 } else { buffered };
        let overwrites = f64::from(self.config.rules.upsert)
            * (overwriting * BYTES_PER_OVERWRITE + (spilled + buffered) * BYTES_PER_SPILLED_KEY);
        // A node has a policy, an index and lists with room to spare, and is about two-thirds full.
        let nodes = self.config.fanout().map_or(0.0, |fanout| {
            let nodes = leaves / (fanout as f64 * INDEPENDENT_FILL - 1.0) + 1.0;
            let messages = (nodes * self.config.buffer as f64).min(self.insertions as f64);
            let table = if self.policy.name.ends_with("adaptive") { adaptive_table_bytes(fanout) } else { 0 };
            nodes * (BYTES_PER_NODE + table as f64) + leaves * BYTES_PER_LEAF + messages * BYTES_PER_MESSAGE
        });
        let kept_per_write = f64::from(self.record.flush_bound)
            * if self.config.rules.upsert { 56.0 } else { 24.0 }
            + f64::from(self.policy.foresight == Foresight::Needed) * 32.0;
        let history = self.insertions as f64 * kept_per_write;
        let victims = if self.deletes.is_some() { (keys + loaded) * BYTES_PER_LIVE_KEY } else { 0.0 };
        let held = self.config.reorder.rows().unwrap_or(0).min(self.insertions + self.held_at_end) as f64;
        FIXED_BYTES
            + held * BYTES_PER_HELD_ROW
            + history
            + nodes
            + actors * BYTES_PER_UPDATED_KEY
            + overwrites
            + popularity
            + victims
            + tree
            + loaded * KEY_BYTES
            + split
            + observed * 6.0 * KEY_BYTES
    }

    /// What its outcome takes until the sweep ends.
    pub fn outcome_bytes(&self) -> f64 {
        const HISTOGRAMS_AND_LABELS: f64 = 8e3;
        let windows =
            if self.record.keeps_windows { self.insertions.div_ceil(self.record.window) } else { 1 };
        let windows = windows + self.fine_window().map_or(0, |window| self.insertions.div_ceil(window));
        windows as f64 * size_of::<Window>() as f64 + HISTOGRAMS_AND_LABELS
    }
}
