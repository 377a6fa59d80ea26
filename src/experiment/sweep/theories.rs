//! Which theories apply to a run, and why the others do not.

use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::{drop_repeats, group_by};
use ibufsim_model::registry::Foresight;
use ibufsim_model::reorder::Reorder;
use ibufsim_model::{Error, Result};

use super::Run;
use crate::metrics::Theories;
use crate::theory::{LARGEST_LEAF_IN_THEORY, PolicyTheory};
use crate::workload::Settings;

/// The columns of each theory, and what it is for.
const THEORIES: [(&str, &str); 3] = [
    (
        "expected_leaves and the expected skews are",
        "independent new keys, under --split even or share:F, in leaves of up to 10,000",
    ),
    (
        "expected_merge_ratio is",
        "independent keys under random-ball, golden-gate, fullest-bin or oldest-first, where nothing else flushes a leaf",
    ),
    (
        "tight_bound is",
        "independent keys that all take a slot in one buffer, under a policy without foresight",
    ),
];

/// The first setting that is on.
fn first_on<const N: usize>(settings: [(bool, &str); N]) -> Option<String> {
    settings.into_iter().find(|setting| setting.0).map(|setting| setting.1.to_owned())
}

impl Run {
    /// For each of the `THEORIES`, a flag that rules it out.
    fn obstacles(&self, split_flag: &str) -> [Option<String>; 3] {
        let rules = &self.config.rules;
        let engine = &rules.engine;
        let keys = format!("--keys {}", self.keys.label());
        let policy = format!("--policy {}", self.policy.name);
        let to_all = first_on([
            (!self.keys.has_weights(), &keys),
            (self.config.reorder != Reorder::None, "--reorder"),
            (self.deletes.is_some(), "--deletes"),
        ]);
        let to_leaves = first_on([
            (self.keys.are_updates(), &keys),
            (rules.page_keys.is_some(), "--page-keys"),
            (rules.split.sizes(3, 2).is_none(), split_flag),
            (
                self.config.leaf > LARGEST_LEAF_IN_THEORY,
                &format!("--leaf {}", Count(self.config.leaf as u64)),
            ),
        ]);
        let to_buffer = first_on([
            (self.config.fanout().is_some(), "--fanout"),
            (rules.upsert && self.keys.are_updates(), "--writes upsert"),
            (engine.cache > 0, "--cache"),
            (engine.early_flush, "--early-flush"),
            (engine.refusal, "--refusal"),
        ]);
        let to_ratio = first_on([
            (rules.leaf_cap > Some(0), "--leaf-cap"),
            (rules.max_wait > 0, "--max-wait"),
            (engine.reads > 0.0, "--reads"),
            (engine.background > 0, "--background"),
            (engine.group > 1, "--group"),
            (engine.split_reads, "--split-reads"),
            (PolicyTheory::of(&self.policy).is_none(), &policy),
        ]);
        let to_bound = first_on([(self.policy.foresight != Foresight::None, &policy)]);
        [to_leaves, to_buffer.clone().or(to_ratio), to_buffer.or(to_bound)].map(|own| to_all.clone().or(own))
    }
}

/// Gives each run the theories that apply to it. Returns a note on each that some run lacks.
pub(super) fn assign(runs: &mut [Run], settings: &Settings) -> Result<Vec<String>> {
    let split_flag = settings.split_flags().first().copied().unwrap_or("--split");
    let mut lacking = Vec::new();
    for run in runs.iter_mut() {
        let obstacles = run.obstacles(split_flag);
        let [leaves, ratio, bound] = obstacles.each_ref().map(Option::is_none);
        let merge_ratio = PolicyTheory::of(&run.policy).filter(|_| ratio);
        run.record.theories = Theories { leaves, merge_ratio, tight_bound: bound };
        run.record.shows_theory = true;
        lacking.extend(obstacles.into_iter().enumerate().filter_map(|(theory, flag)| Some((theory, flag?))));
    }
    let as_typed = |obstacles: &[(usize, String)]| {
        let mut flags = Vec::from_iter(obstacles.iter().map(|obstacle| settings.as_typed(&obstacle.1)));
        drop_repeats(&mut flags, String::clone);
        flags.join(", ")
    };
    // Without a buffer the merge ratio is 1, which takes no theory.
    let has_theory =
        |run: &Run| run.record.theories.leaves || run.record.theories.tight_bound && run.config.buffer > 1;
    if !runs.iter().any(has_theory) {
        return Err(Error::usage(format!(
            "--theory cannot go with {}: it is for independent keys, in leaves that split by their size or in a plain buffer",
            as_typed(&lacking)
        )));
    }
    lacking.sort_by_key(|obstacle| obstacle.0);
    let note = |obstacles: &Vec<(usize, String)>| {
        let (columns, scope) = THEORIES[obstacles[0].0];
        format!("note: {columns} empty under {}: that theory is for {scope}", as_typed(obstacles))
    };
    Ok(group_by(lacking, |obstacle| obstacle.0).iter().map(note).collect())
}
