//! The runs behind the paper's figures.

use ibufsim_experiment::metrics::{Estimate, Outcome, Theories, Window};
use ibufsim_experiment::sweep::{Keys, Run};
use ibufsim_experiment::theory::{LARGEST_LEAF_IN_THEORY, PolicyTheory};
use ibufsim_experiment::workload::{PAPER_POLICIES, PAPER_WINDOW};
use ibufsim_model::base::lists::group_by;
use ibufsim_model::config::{Config, Fill, Preload};
use ibufsim_model::registry::Registry;

use crate::Result;

/// Each stream with its name in a title.
pub(super) const STREAMS: [(&str, &str); 5] = [
    ("uniform", "Uniform keys"),
    ("pareto:0.5", "Pareto keys, shape 0.5"),
    ("pareto:1", "Pareto keys, shape 1"),
    ("pareto:2", "Pareto keys, shape 2"),
    ("normal", "Normal keys"),
];
/// Runs are recorded this finely, and joined into the paper's windows where those are wanted.
pub(super) const FINE_WINDOW: u64 = 5_000;
pub(super) const JOIN: usize = (PAPER_WINDOW / FINE_WINDOW) as usize;
/// The paper's buffers span a factor of 16, and so do these.
const BUFFERS: [usize; 7] = [2_500, 5_000, 10_000, 15_000, 20_000, 30_000, 40_000];

/// The paper judges each buffer size by the last million of this many rows.
pub(super) const FULL_SIZES: u64 = 11_000_000;
/// Golden Gate's early lead rests on few flushes, so it is measured on this many seeds, up to so many keys.
const YOUNG_SEEDS: u64 = 40;
const YOUNG: u64 = 40_000;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub insertions: u64,
    pub seed: u64,
    pub repeats: u64,
    /// Whether the longest runs have the paper's own sizes.
    pub is_full: bool,
    /// The sizes of the simulated panels.
    pub sizes: Config,
}

impl Plan {
    /// The runs behind the simulated panels and the figure of skew: those of `Data`'s first three fields.
    pub(super) fn synthetic_runs(&self, registry: &Registry) -> Result<[Vec<Run>; 3]> {
        let streams = STREAMS.map(|(stream, _)| stream);
        let mut buffered = self.cross(registry, &streams, &[self.sizes], &PAPER_POLICIES, FINE_WINDOW)?;
        for run in buffered.iter_mut().filter(|run| run.keys.label() == "uniform") {
            add_theory_of_the_ratio(run);
        }
        // With one key in the buffer every policy makes the same choice.
        let mut unbuffered =
            self.cross(registry, &streams, &[self.sizes.buffer(1)], &["fullest-bin"], PAPER_WINDOW)?;
        // The theory of the leaves is the same for every stream and seed.
        unbuffered[0].record.theories.leaves = self.sizes.leaf <= LARGEST_LEAF_IN_THEORY;
        unbuffered[0].record.heat_maps = true;
        let young = Self { insertions: YOUNG, repeats: self.repeats.max(YOUNG_SEEDS), ..*self };
        // A much larger buffer has hardly been flushed by then.
        let streams: &[_] = if self.sizes.buffer as u64 <= FINE_WINDOW { &["normal"] } else { &[] };
        let young =
            young.cross(registry, streams, &[self.sizes], &["golden-gate", "random-ball"], FINE_WINDOW)?;
        Ok([buffered, unbuffered, young])
    }

    /// Those of its other fields.
    pub(super) fn further_runs(&self, registry: &Registry) -> Result<[Vec<Run>; 3]> {
        let paper = Config::default();
        let fixed_size =
            Self { insertions: if self.is_full { FULL_SIZES } else { self.insertions / 5 }, ..*self };
        // The buffers grow with the tree, so that they cover the same merge ratios.
        let scale = if self.is_full { FULL_SIZES as usize / 1_000_000 } else { 1 };
        let buffers = BUFFERS.map(|buffer| paper.buffer(scale * buffer));
        let window = fixed_size.insertions.div_ceil(if self.is_full { 11 } else { 10 });
        let sizes = fixed_size.cross(registry, &["uniform"], &buffers, &PAPER_POLICIES, window)?;

        let start = Self { insertions: self.insertions.min(500_000), ..*self };
        let mut start = start.cross(registry, &["uniform"], &[paper.buffer(1)], &["fullest-bin"], 1_000)?;
        start[0].record.theories.leaves = true;

        let wave = Self { insertions: 400_000, ..*self };
        let mut wave =
            wave.cross(registry, &["uniform"], &[paper.buffer(25_000)], &["fullest-bin"], 20_000)?;
        for run in &mut wave {
            run.preload = Some(Preload { keys: 500_000, fill: Fill::Same(0.7) });
            add_theory_of_the_ratio(run);
        }
        Ok([sizes, start, wave])
    }

    pub(super) fn cross(
        &self,
        registry: &Registry,
        streams: &[&str],
        configs: &[Config],
        policies: &[&str],
        window: u64,
    ) -> Result<Vec<Run>> {
        let sources: Vec<_> =
            streams.iter().map(|stream| stream.parse().map(Keys::Generated)).collect::<Result<_>>()?;
        let policies: Vec<_> = policies.iter().map(|policy| registry.find(policy)).collect::<Result<_>>()?;
        let configs: Vec<_> = configs.iter().map(|config| config.seed(self.seed)).collect();
        Ok(Run::cross(&sources, &configs, &policies, self.repeats, self.insertions, window))
    }
}

fn add_theory_of_the_ratio(run: &mut Run) {
    run.record.theories =
        Theories { leaves: false, merge_ratio: PolicyTheory::of(&run.policy), tight_bound: true };
}

#[derive(Clone, Default)]
pub(super) struct Data {
    /// Five streams under three policies, in fine windows.
    pub buffered: Vec<Outcome>,
    pub unbuffered: Vec<Outcome>,
    /// Golden Gate and Random Ball in a young tree, on many seeds.
    pub young: Vec<Outcome>,
    /// Uniform keys under several buffer sizes, in ten or eleven windows.
    pub sizes: Vec<Outcome>,
    /// The start of the unbuffered run on uniform keys, in windows that are short enough to show its waves.
    pub start: Vec<Outcome>,
    /// A large buffer in the wave of splits that follows a bulk load.
    pub wave: Vec<Outcome>,
}

pub(super) fn with_policy<'a>(runs: impl IntoIterator<Item = &'a Outcome>, policy: &str) -> Vec<&'a Outcome> {
    runs.into_iter().filter(|run| run.label.policy == policy).collect()
}

pub(super) fn with_keys<'a>(runs: impl IntoIterator<Item = &'a Outcome>, keys: &str) -> Vec<&'a Outcome> {
    runs.into_iter().filter(|run| run.label.keys == keys).collect()
}

pub(super) fn merge_ratio(window: &Window) -> Option<f64> {
    window.counts.merge_ratio()
}

pub(super) fn last_merge_ratio(run: &Outcome) -> Option<f64> {
    merge_ratio(run.windows.last()?)
}

/// One policy's merge ratio over another's in each window, paired by stream and seed.
pub(super) fn lead(runs: &[&Outcome], [leader, other]: [&str; 2], join: usize) -> Vec<(f64, Estimate)> {
    let windows = |policy| {
        with_policy(runs.iter().copied(), policy).into_iter().flat_map(|run| run.joined_windows(join))
    };
    let ratios = windows(leader).zip(windows(other)).filter_map(|(leader, other)| {
        Some((leader.insertions, merge_ratio(&leader)? / merge_ratio(&other)?))
    });
    let mut windows = group_by(ratios, |&(insertions, _)| insertions);
    windows.sort_by_key(|window| window[0].0);
    let estimate =
        |window: &Vec<(u64, f64)>| Estimate::of(&window.iter().map(|pair| pair.1).collect::<Vec<_>>());
    windows.iter().filter_map(|window| Some((window[0].0 as f64, estimate(window)?))).collect()
}

/// `m / H`, the least that Random Ball recycles on fixed bins. `H` is recovered from the upper bound.
pub(super) fn random_ball_floor(buffer: u64, window: &Window) -> f64 {
    buffer as f64 * window.upper_bound / (2 * buffer + window.leaves - 1) as f64
}

/// The least that Golden Gate and Fullest Bin recycle on fixed, uniform bins.
pub(super) fn sweep_floor(buffer: u64, window: &Window) -> f64 {
    2.0 * buffer as f64 / (window.leaves + 1) as f64
}
