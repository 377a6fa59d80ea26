//! The settings of one run.

use super::Keys;
use crate::experiment::bound;
use crate::experiment::metrics::{Label, Revision};
use crate::input::keys::Deletes;
use crate::model::emulator::{Config, Preload};
use crate::model::registry::Entry;
use crate::model::reorder::Reorder;

#[derive(Clone)]
pub(crate) struct Run {
    pub keys: Keys,
    pub policy: Entry,
    pub config: Config,
    pub insertions: u64,
    pub window: u64,
    pub preload: Option<Preload>,
    pub deletes: Option<Deletes>,
    pub finds_bound: bool,
    /// Its split rule and its reorder as the user wrote them, if they did.
    pub split_name: Option<String>,
    pub reorder_name: Option<String>,
    /// Whether to run the fair rival of its reorder too.
    pub has_rival: bool,
    /// Rows beyond the insertions that a reorder may take in, so that it need not drain.
    pub held_at_end: u64,
    pub is_drawn: bool,
    pub maps_heat: bool,
    pub is_replayed: bool,
    /// How many it may use.
    pub threads: usize,
    /// Otherwise its outcome has them joined into one.
    pub keeps_windows: bool,
}

impl Run {
    /// Every combination, with `repeats` consecutive seeds from each configuration's own.
    pub fn cross(
        sources: &[Keys],
        configs: &[Config],
        policies: &[Entry],
        repeats: u64,
        insertions: u64,
        window: u64,
    ) -> Vec<Self> {
        let mut runs = Vec::new();
        for keys in sources {
            for config in configs {
                for policy in policies {
                    runs.extend((0..repeats).map(|repeat| Self {
                        keys: keys.clone(),
                        policy: policy.clone(),
                        config: config.seed(config.seed.wrapping_add(repeat)),
                        insertions,
                        window,
                        preload: None,
                        deletes: None,
                        finds_bound: false,
                        split_name: None,
                        reorder_name: None,
                        has_rival: false,
                        held_at_end: 0,
                        is_drawn: false,
                        maps_heat: false,
                        is_replayed: false,
                        threads: 1,
                        keeps_windows: true,
                    }));
                }
            }
        }
        runs
    }

    pub fn loaded_keys(&self) -> u64 {
        self.preload.map_or(0, |preload| preload.keys)
    }

    /// Whether its keys reach the tree as independent draws from a known distribution.
    pub fn has_weights(&self) -> bool {
        self.keys.has_weights() && self.config.reorder == Reorder::None
    }

    pub fn label(&self) -> Label {
        Label {
            keys: self.keys.label().to_owned(),
            policy: self.policy.name.clone(),
            buffer: self.config.buffer as u64,
            leaf: self.config.leaf as u64,
            seed: self.config.seed,
            fanout: self.config.rules.fanout.map(|fanout| fanout as u64),
            leaf_cap: self.config.rules.leaf_cap.map(|cap| cap as u64),
            split: self.split_name.clone(),
            reorder: self.reorder_name.clone(),
        }
    }

    /// How far it will advance a progress bar.
    pub fn work(&self) -> u64 {
        self.insertions
            .saturating_mul(1 + u64::from(self.has_rival) + u64::from(self.finds_bound) * bound::ROUNDS)
    }

    pub fn revision(&self) -> Revision {
        Revision {
            rules: self.config.rules.revision(),
            policy: self.policy.revision,
            keys: self.keys.revision(),
            is_plugin: self.policy.is_plugin,
        }
    }

    /// The windows for its figures, if its own are too few.
    pub(super) fn fine_window(&self) -> Option<u64> {
        const POINTS: u64 = 40;
        (self.is_drawn && self.insertions / self.window < POINTS / 2)
            .then(|| self.insertions.div_ceil(POINTS))
    }
}
