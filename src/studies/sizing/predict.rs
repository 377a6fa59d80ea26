//! What the last tenth of a run gets, from a miniature or at full size.
//!
//! On independent keys it depends on the buffer's share of the leaves, on a leaf's capacity, and on the phase
//! of the waves in which leaves split. A miniature keeps all three.

use serde::{Deserialize, Serialize};

use super::settings::Varied;
use crate::base::count::Count;
use crate::experiment::metrics::{Counts, Estimate, Outcome};
use crate::experiment::sweep::{Pool, Run};
use crate::{Error, Result};

/// A miniature has at least this many rows, and this many leaves' worth.
const FEWEST_ROWS: f64 = 4e5;
const FEWEST_LEAVES: f64 = 600.0;
/// A smaller buffer behaves differently, so its miniature gets this one and the result is scaled.
const SMALLEST_BUFFER: f64 = 40.0;
/// Fewer flushes give no ratio to rely on.
const FEWEST_FLUSHES: u64 = 5;
/// Keys without known weights are kept for a window, so a longer one costs memory.
const LONGEST_WINDOW: u64 = 1 << 20;
/// What a miniature may be off by, beyond its seeds and waves.
const ALLOWANCE: f64 = 0.01;
/// With too few leaves at its first flush, it may also be off by this share of the ratio's excess over 1.
const OUT_OF_PHASE: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Method {
    /// With this many times the fewest rows.
    Miniature(f64),
    Full,
}

/// A mean over seeds, and the range to expect.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ratio {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Prediction {
    pub buffer: usize,
    pub rows_per_write: Ratio,
    /// Under a cache there may be too few merges for one.
    pub merge_ratio: Option<Ratio>,
    /// The paper's upper bound, where it applies.
    pub bound: Option<f64>,
}

/// Why a run's results at one size say nothing sure about another, if that is so.
fn obstacle_to_miniature(run: &Run) -> Option<&'static str> {
    let rules = &run.config.rules;
    if !run.has_weights() {
        Some("its keys are not independent draws")
    } else if !rules.are_idle()
        || rules.page_keys.is_some()
        || run.config.fanout().is_some()
        || run.preload.is_some()
    {
        Some("miniatures are checked only for plain inserts into one buffer and an empty tree")
    } else if !(run.policy.build)(&run.config.into()).scales() {
        Some("that policy is not known to scale")
    } else {
        None
    }
}

impl Method {
    /// A miniature where one holds and is worth it.
    pub fn for_run(run: &Run) -> Self {
        let is_large = run.insertions as f64 > 4.0 * fewest_rows(run);
        if is_large && obstacle_to_miniature(run).is_none() { Self::Miniature(1.0) } else { Self::Full }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Full { "full" } else { "miniature" }
    }

    /// `None` if the buffer is so large that the last tenth has hardly a write.
    pub fn predict(
        self,
        run: &Run,
        varied: Varied,
        buffer: usize,
        fewest_seeds: u64,
        pool: &Pool,
    ) -> Result<Option<Prediction>> {
        match self {
            Self::Miniature(size) => in_miniature(run, buffer, size, fewest_seeds.max(4), pool),
            Self::Full => at_full_size(
                run,
                varied,
                buffer,
                fewest_seeds.max(if run.insertions > 5_000_000 { 2 } else { 4 }),
                pool,
            ),
        }
    }
}

pub(super) fn with_seeds(run: &Run, count: u64) -> Vec<Run> {
    let seeded = |step| Run { config: run.config.seed(run.config.seed.wrapping_add(step)), ..run.clone() };
    (0..count).map(seeded).collect()
}

/// Refuses a run that does not fit the memory at full size.
pub(super) fn require_room(run: &Run, pool: &Pool) -> Result<()> {
    let Err(cause) = pool.fitted_to(&[run.resized(run.insertions, run.insertions.min(LONGEST_WINDOW))])
    else {
        return Ok(());
    };
    Err(Error::Resource(format!(
        "no miniature holds for `{}` under {} ({}), so all {} rows must be run, and {}; lower --rows",
        run.keys.label(),
        run.policy.name,
        obstacle_to_miniature(run).unwrap_or("it is too small for one, or two scales disagree"),
        Count(run.insertions),
        cause.to_string().split("; ").next().unwrap_or_default()
    )))
}

fn at_full_size(
    run: &Run,
    varied: Varied,
    buffer: usize,
    seeds: u64,
    pool: &Pool,
) -> Result<Option<Prediction>> {
    let (config, period) = (varied.set(run.config, buffer), run.config.rules.checkpoint.max(1));
    // The rows that a reorder holds at the end stay unwritten, as a buffer's do. Only whole periods are measured.
    let insertions =
        run.insertions.saturating_sub(config.reorder.rows().map_or(0, |rows| rows - 1)) / period * period;
    if insertions == 0 {
        return Err(Error::usage(format!(
            "{} rows fill no whole --checkpoint of {} beside those held back",
            Count(run.insertions),
            Count(period)
        )));
    }
    let run = Run {
        config,
        held_at_end: run.insertions - insertions,
        ..run.resized(insertions, run.insertions.div_ceil(10).min(LONGEST_WINDOW))
    };
    run.config.check()?;
    require_room(&run, pool)?;
    let outcomes = pool.run_all(&with_seeds(&run, seeds))?;
    let is_independent = outcomes[0].obeys_upper_bound();
    let ratio = |measure: &dyn Fn(&Counts) -> (u64, u64)| {
        let of_run = |outcome: &Outcome| {
            let (rows, writes) = measure(&outcome.ending.as_ref()?.last_tenth?);
            // Sorted keys make one image in a period, and that is no chance.
            (writes >= if outcome.is_unbuffered_engine() { 1 } else { FEWEST_FLUSHES })
                .then(|| rows as f64 / writes as f64)
        };
        let ratios: Vec<f64> = outcomes.iter().map(of_run).collect::<Option<_>>()?;
        summed_up(&ratios, &[], if is_independent { ALLOWANCE } else { 0.0 })
    };
    let rows_per_write = ratio(&|counts| {
        // What one buffer gains in the tenth is work put off. A Bε-tree's buffers grow with it for good.
        let rows = if run.config.fanout().is_some() {
            counts.arrivals
        } else {
            counts.flushed + counts.absorbed + counts.direct
        };
        (rows, outcomes[0].cost_unit.writes(counts))
    });
    let merge_ratio = ratio(&|counts| (counts.flushed, counts.flushes));
    let bound = outcomes[0].windows.last().and_then(|last| last.upper_bound_start);
    let bound = bound.filter(|_| is_independent && rows_per_write == merge_ratio);
    Ok(rows_per_write.map(|rows_per_write| Prediction { buffer, rows_per_write, merge_ratio, bound }))
}

fn in_miniature(run: &Run, buffer: usize, size: f64, seeds: u64, pool: &Pool) -> Result<Option<Prediction>> {
    let scale = size * fewest_rows(run) / run.insertions as f64;
    let in_step = size * (first_leaves(run, buffer) * run.config.leaf) as f64;
    let small = in_phase(buffer, run.config.leaf, (buffer as f64 * scale).max(SMALLEST_BUFFER).max(in_step));
    // Where the buffer has had to be larger, the ratio's excess over 1 is in proportion to it.
    let most_rows = if in_step > 0.0 { f64::INFINITY } else { 2.0 * size * fewest_rows(run) };
    let rows = (run.insertions as f64 * small as f64 / buffer as f64).min(most_rows);
    let shrink = rows / run.insertions as f64 * buffer as f64 / small as f64;
    let window = (rows / 10.0).round() as u64;
    let outcomes = pool.run_all(&with_seeds(
        &Run { config: run.config.buffer(small), ..run.resized(11 * window, window) },
        seeds,
    ))?;
    // The tenths on either side show what an earlier or a later wave would do. The excess falls as the tree grows.
    let tenth = |run: &Outcome, index: usize| {
        let counts = run.windows.get(index).filter(|window| window.counts.flushes >= FEWEST_FLUSHES)?.counts;
        Some(1.0 + (counts.merge_ratio()? - 1.0) * shrink * (index as f64 + 0.5) / 9.5)
    };
    let ratios: Option<Vec<f64>> = outcomes.iter().map(|run| tenth(run, 9)).collect();
    let waves =
        Vec::from_iter(outcomes.iter().flat_map(|run| [8, 10].map(|index| tenth(run, index))).flatten());
    let bound = outcomes[0].windows[9].upper_bound_start.filter(|_| shrink > 0.99);
    let doubt = if in_step > 0.0 { 0.0 } else { OUT_OF_PHASE };
    let ratio =
        ratios.and_then(|ratios| summed_up(&ratios, &waves, ALLOWANCE + doubt * (1.0 - 1.0 / ratios[0])));
    Ok(ratio.map(|ratio| Prediction { buffer, rows_per_write: ratio, merge_ratio: Some(ratio), bound }))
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

fn summed_up(ratios: &[f64], waves: &[f64], allowance: f64) -> Option<Ratio> {
    let (all, mean) = (|| ratios.iter().chain(waves).copied(), Estimate::of(ratios)?.mean);
    let (least, most) = (all().fold(mean, f64::min), all().fold(mean, f64::max));
    // The allowance cannot take a flush below one key.
    Some(Ratio { mean, low: (least * (1.0 - allowance)).max(least.min(1.0)), high: most * (1.0 + allowance) })
}
