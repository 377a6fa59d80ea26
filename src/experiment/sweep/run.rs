//! One run: what to emulate, and what to record of it.

use ibufsim_model::config::{Config, Preload};
use ibufsim_model::registry::{NamedPolicy, NamedSplit};
use ibufsim_model::reorder::Reorder;

use super::Keys;
use crate::bound;
use crate::keys::Deletes;
use crate::metrics::{CostUnit, Label, Revision, Theories};
use crate::workload::{Choices, Variant};

#[derive(Clone)]
pub struct Run {
    pub keys: Keys,
    pub policy: NamedPolicy,
    /// Set if the configuration's rule is a user's.
    pub split_rule: Option<NamedSplit>,
    pub config: Config,
    /// What `config` was made from, for the label.
    pub choices: Choices,
    pub insertions: u64,
    pub preload: Option<Preload>,
    pub deletes: Option<Deletes>,
    /// Rows beyond the insertions that a reorder may take in, so that it need not drain.
    pub held_at_end: u64,
    pub record: Recording,
}

/// None of this changes what the tree does.
#[derive(Clone, Copy)]
pub struct Recording {
    pub cost_unit: CostUnit,
    /// Insertions in a window.
    pub window: u64,
    /// Otherwise the outcome has them joined into one.
    pub keeps_windows: bool,
    /// Whether to record shorter windows too, if its own are too few for a curve.
    pub curves: bool,
    pub heat_maps: bool,
    pub replay: bool,
    pub flush_bound: bool,
    pub theories: Theories,
    /// Whether its rows have the columns of theory, which are empty where none applies.
    pub shows_theory: bool,
    pub changed_pages: bool,
    /// Whether the last tenth goes back to the start of a period, so that it has whole ones.
    pub whole_periods: bool,
    /// Whether the page images of its reorder's fair rival are wanted.
    pub rival: bool,
}

impl Recording {
    pub fn windows(window: u64, cost_unit: CostUnit) -> Self {
        Self {
            cost_unit,
            window,
            keeps_windows: true,
            curves: false,
            heat_maps: false,
            replay: false,
            flush_bound: false,
            theories: Theories::default(),
            shows_theory: false,
            changed_pages: false,
            whole_periods: false,
            rival: false,
        }
    }
}

impl Run {
    /// Every combination, with `repeats` consecutive seeds from each configuration's own.
    pub fn cross(
        sources: &[Keys],
        variants: &[impl Clone + Into<Variant>],
        policies: &[NamedPolicy],
        repeats: u64,
        insertions: u64,
        window: u64,
    ) -> Vec<Self> {
        let mut runs = Vec::new();
        for keys in sources {
            for Variant { config, choices } in variants.iter().cloned().map(Into::into) {
                for policy in policies {
                    runs.extend((0..repeats).map(|repeat| Self {
                        keys: keys.clone(),
                        policy: policy.clone(),
                        split_rule: None,
                        config: config.seed(config.seed.wrapping_add(repeat)),
                        choices: choices.clone(),
                        insertions,
                        preload: None,
                        deletes: None,
                        held_at_end: 0,
                        record: Recording::windows(window, CostUnit::of(&config.rules)),
                    }));
                }
            }
        }
        runs
    }

    /// The same run with so many insertions, in windows of this length.
    pub fn resized(&self, insertions: u64, window: u64) -> Self {
        Self { insertions, record: Recording { window, ..self.record }, ..self.clone() }
    }

    /// The fair rival of its reorder, if that is wanted. Whoever can hold rows back can also put them in one
    /// transaction, in the order that they came.
    pub fn rival(&self) -> Option<Self> {
        let held = self.config.reorder.rows().filter(|_| self.record.rival)?;
        let mut rival = self.clone();
        rival.config.reorder = Reorder::None;
        rival.config.rules.checkpoint = self.config.rules.checkpoint.max(held);
        rival.choices = self.label().without_reorder(rival.config.rules.checkpoint).choices;
        rival.record = Recording {
            keeps_windows: false,
            ..Recording::windows(self.record.window, self.record.cost_unit)
        };
        Some(rival)
    }

    pub fn loaded_keys(&self) -> u64 {
        self.preload.map_or(0, |preload| preload.keys)
    }

    /// Whether its keys reach the tree as independent draws from a known distribution.
    pub fn has_weights(&self) -> bool {
        self.keys.has_weights() && self.config.reorder == Reorder::None
    }

    pub fn label(&self) -> Label {
        let mut label = Label {
            keys: self.keys.label().to_owned(),
            policy: self.policy.name.clone(),
            buffer: self.config.buffer as u64,
            leaf: self.config.leaf as u64,
            seed: self.config.seed,
            choices: Choices::new(),
        };
        for (column, choice) in &self.choices {
            label.choose(column, choice.clone());
        }
        label
    }

    /// How far it will advance a progress bar.
    pub fn work(&self) -> u64 {
        self.insertions.saturating_mul(1 + u64::from(self.record.flush_bound) * bound::ROUNDS)
    }

    pub fn revision(&self) -> Revision {
        Revision {
            rules: self.config.rules.revision(),
            policy: self.policy.revision,
            keys: self.keys.revision(self.config.page),
            is_plugin: self.policy.is_plugin || self.split_rule.is_some(),
        }
    }

    /// The windows for its figures, if its own are too few.
    pub(super) fn fine_window(&self) -> Option<u64> {
        const POINTS: u64 = 40;
        (self.record.curves && self.insertions / self.record.window < POINTS / 2)
            .then(|| self.insertions.div_ceil(POINTS))
    }
}
