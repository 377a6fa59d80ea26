//! The merge ratio of the last tenth of a run, from a miniature or at full size.
//!
//! On independent keys it depends on the buffer's share of the leaves, on a leaf's capacity, and on the phase
//! of the waves in which leaves split. A miniature keeps all three.

use crate::base::count::Count;
use crate::experiment::metrics::{Estimate, Outcome};
use crate::experiment::sweep::{Pool, Run};
use crate::{Error, Result};

/// A miniature has at least this many rows, and this many leaves' worth.
const FEWEST_ROWS: f64 = 4e5;
const FEWEST_LEAVES: f64 = 600.0;
/// A smaller buffer behaves differently, so its miniature gets this one and the result is scaled.
const SMALLEST_BUFFER: f64 = 40.0;
/// Fewer flushes give no ratio to rely on.
const FEWEST_FLUSHES: u64 = 5;
/// What a miniature may be off by, beyond its seeds and waves.
const ALLOWANCE: f64 = 0.01;
/// With too few leaves at its first flush, it may also be off by this share of the ratio's excess over 1.
const OUT_OF_PHASE: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// With this many times the fewest rows.
    Miniature(f64),
    Full,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Prediction {
    pub buffer: usize,
    pub ratio: f64,
    pub low: f64,
    pub high: f64,
    /// The paper's upper bound, where it applies.
    pub bound: Option<f64>,
}

impl Method {
    /// A miniature where one holds and is worth it.
    pub fn for_run(run: &Run) -> Self {
        let holds =
            run.keys.has_weights() && run.config.rules.are_idle() && run.config.rules.page_keys.is_none();
        if holds && run.insertions as f64 > 4.0 * fewest_rows(run) {
            Self::Miniature(1.0)
        } else {
            Self::Full
        }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Full { "full" } else { "miniature" }
    }

    /// `None` if the buffer is so large that the last tenth has hardly a flush.
    pub fn predict(self, run: &Run, buffer: usize, pool: &Pool) -> Result<Option<Prediction>> {
        let seeds = |run: Run, count: u64| {
            Vec::from_iter((0..count).map(|step| Run {
                config: run.config.seed(run.config.seed.wrapping_add(step)),
                ..run.clone()
            }))
        };
        let Self::Miniature(size) = self else {
            let config = run.config.buffer(buffer);
            config.check()?;
            let runs = seeds(
                Run { config, window: run.insertions.div_ceil(10).min(1 << 20), ..run.clone() },
                if run.insertions > 5_000_000 { 2 } else { 4 },
            );
            pool.fitted_to(&runs).map_err(|error| too_large(run, &error))?;
            let outcomes = pool.run_all(&runs)?;
            let ratio = |run: &Outcome| {
                run.final_merge_ratio()
                    .filter(|_| run.ending.as_ref().is_some_and(|end| end.flushes >= FEWEST_FLUSHES))
            };
            let ratios: Option<Vec<f64>> = outcomes.iter().map(ratio).collect();
            let bound = outcomes[0]
                .windows
                .last()
                .and_then(|last| last.upper_bound_start)
                .filter(|_| outcomes[0].obeys_upper_bound());
            let allowance = if outcomes[0].obeys_upper_bound() { ALLOWANCE } else { 0.0 };
            return Ok(ratios.and_then(|ratios| summed_up(buffer, &ratios, &[], allowance, bound)));
        };
        let scale = size * fewest_rows(run) / run.insertions as f64;
        let in_step = size * (first_leaves(run, buffer) * run.config.leaf) as f64;
        let small =
            in_phase(buffer, run.config.leaf, (buffer as f64 * scale).max(SMALLEST_BUFFER).max(in_step));
        // Where the buffer has had to be larger, the ratio's excess over 1 is in proportion to it.
        let most_rows = if in_step > 0.0 { f64::INFINITY } else { 2.0 * size * fewest_rows(run) };
        let rows = (run.insertions as f64 * small as f64 / buffer as f64).min(most_rows);
        let shrink = rows / run.insertions as f64 * buffer as f64 / small as f64;
        let window = (rows / 10.0).round() as u64;
        let outcomes = pool.run_all(&seeds(
            Run { config: run.config.buffer(small), insertions: 11 * window, window, ..run.clone() },
            4,
        ))?;
        // The tenths on either side show what an earlier or a later wave would do. The excess falls as the tree grows.
        let tenth = |run: &Outcome, index: usize| {
            let counts =
                run.windows.get(index).filter(|window| window.counts.flushes >= FEWEST_FLUSHES)?.counts;
            Some(1.0 + (counts.merge_ratio()? - 1.0) * shrink * (index as f64 + 0.5) / 9.5)
        };
        let ratios: Option<Vec<f64>> = outcomes.iter().map(|run| tenth(run, 9)).collect();
        let waves =
            Vec::from_iter(outcomes.iter().flat_map(|run| [8, 10].map(|index| tenth(run, index))).flatten());
        let bound = outcomes[0].windows[9].upper_bound_start.filter(|_| shrink > 0.99);
        let doubt = if in_step > 0.0 { 0.0 } else { OUT_OF_PHASE };
        Ok(ratios.and_then(|ratios| {
            summed_up(buffer, &ratios, &waves, ALLOWANCE + doubt * (1.0 - 1.0 / ratios[0]), bound)
        }))
    }
}

fn fewest_rows(run: &Run) -> f64 {
    FEWEST_ROWS.max(FEWEST_LEAVES * run.config.leaf as f64)
}

/// How many leaves a miniature's first flush must make. One leaf alone starts waves of another phase than
/// many do, which matters the more, the more slots the grown tree has for each leaf.
fn first_leaves(run: &Run, buffer: usize) -> usize {
    match buffer as f64 * 0.7 * run.config.leaf as f64 / run.insertions as f64 {
        0.5.. => 8,
        0.2.. => 4,
        _ => 0,
    }
}

/// A buffer near `wanted` whose first flush leaves the leaves as full as `buffer`'s does, or as many halvings
/// short of that. Its waves then come at the same phase.
fn in_phase(buffer: usize, leaf: usize, wanted: f64) -> usize {
    let first_size = buffer as f64 / buffer.div_ceil(leaf) as f64;
    let mut small =
        if wanted >= first_size { first_size * (wanted / first_size).round() } else { first_size };
    while small / 2.0 >= wanted / std::f64::consts::SQRT_2 && small <= first_size {
        small /= 2.0;
    }
    (small.round() as usize).clamp(1, buffer)
}

fn summed_up(
    buffer: usize,
    ratios: &[f64],
    waves: &[f64],
    allowance: f64,
    bound: Option<f64>,
) -> Option<Prediction> {
    let (all, ratio) = (|| ratios.iter().chain(waves).copied(), Estimate::of(ratios)?.mean);
    let (low, high) =
        (all().fold(ratio, f64::min) * (1.0 - allowance), all().fold(ratio, f64::max) * (1.0 + allowance));
    Some(Prediction { buffer, ratio, low: low.max(1.0), high, bound })
}

fn too_large(run: &Run, cause: &Error) -> Error {
    let need = cause.to_string();
    Error::Resource(format!(
        "no miniature holds for `{}` under {}, so all {} rows must be run, and {}; lower --rows",
        run.keys.label(),
        run.policy.name,
        Count(run.insertions),
        need.split("; ").next().unwrap_or_default()
    ))
}
