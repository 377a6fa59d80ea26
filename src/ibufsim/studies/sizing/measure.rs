//! What the last tenth of a run gets, over its seeds.

use ibufsim_experiment::metrics::{Counts, Estimate, Outcome};
use ibufsim_experiment::sweep::{Keys, Pool, Run};
use ibufsim_experiment::workload::flagged;
use ibufsim_model::base::count::Count;
use serde::{Deserialize, Serialize};

use super::settings::Varied;
use crate::{Error, Result};

/// Fewer flushes give no ratio to rely on.
pub(super) const FEWEST_FLUSHES: u64 = 5;
/// With so many periods, one more or less changes a ratio by less than 1%.
const MANY_PERIODS: u64 = 100;
/// Keys without known weights are kept for a window, so a longer one costs memory.
const LONGEST_WINDOW: u64 = 1 << 20;
/// What a miniature may be off by, beyond its seeds and waves.
pub(super) const ALLOWANCE: f64 = 0.01;

/// A mean over seeds, and the range to expect.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ratio {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
    /// Whether the seeds differ over twofold, so that `mean` is all their rows over all their writes.
    pub is_pooled: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Prediction {
    pub buffer: usize,
    pub rows_per_write: Ratio,
    /// Under a cache there may be too few merges for one.
    pub merge_ratio: Option<Ratio>,
    /// What the policy takes beyond the entries. A Bε-tree and a yardstick have no figure.
    pub engine_bytes: Option<u64>,
    /// The paper's upper bound, where it applies.
    pub bound: Option<f64>,
}

pub(super) fn with_seeds(run: &Run, count: u64) -> Vec<Run> {
    let seeded = |step| Run { config: run.config.seed(run.config.seed.wrapping_add(step)), ..run.clone() };
    (0..count).map(seeded).collect()
}

/// Whether the run fits the memory.
pub(super) fn check_room(run: &Run, pool: &Pool) -> Result<()> {
    pool.fitted_to(&[run.resized(run.insertions, run.insertions.min(LONGEST_WINDOW))]).map(drop)
}

/// `None` if the buffer is so large that the last tenth has hardly a write.
pub(super) fn at_full_size(
    run: &Run,
    varied: Varied,
    buffer: usize,
    seeds: u64,
    pool: &Pool,
) -> Result<Option<Prediction>> {
    let config = varied.set(run.config, buffer);
    let period = run.config.rules.checkpoint.max(1);
    // Only whole periods are measured, and the rows that a reorder holds at the end stay unwritten, as a buffer's do.
    // Those are the last of the rows, unless that would drop one of only a few periods. Then they come after them.
    let held = config.reorder.rows().map_or(0, |rows| rows - 1);
    let has_few_periods = run.insertions < MANY_PERIODS.saturating_mul(period);
    let insertions = run.insertions.saturating_sub(if has_few_periods { 0 } else { held }) / period * period;
    if insertions == 0 {
        return Err(Error::usage(format!(
            "{} rows fill no whole period of {}; raise --rows, or lower --checkpoint",
            Count(run.insertions),
            Count(period)
        )));
    }
    let has_more_rows = has_few_periods && matches!(run.keys, Keys::Generated(_));
    let run = Run {
        config,
        held_at_end: (run.insertions - insertions).max(if has_more_rows { held } else { 0 }),
        ..run.resized(insertions, run.insertions.div_ceil(10).min(LONGEST_WINDOW))
    };
    run.config.check().map_err(flagged)?;
    let outcomes = pool.run_all(&with_seeds(&run, seeds))?;
    let is_independent = outcomes[0].obeys_upper_bound();
    let ratio = |measure: &dyn Fn(&Counts) -> (u64, u64)| {
        let of_run = |outcome: &Outcome| {
            let (rows, writes) = measure(&outcome.ending.as_ref()?.last_tenth?);
            // Sorted keys make one image in a period, and that is no chance.
            (writes >= if outcome.is_unbuffered_engine() { 1 } else { FEWEST_FLUSHES })
                .then_some((rows, writes))
        };
        let counts: Vec<_> = outcomes.iter().map(of_run).collect::<Option<_>>()?;
        over_seeds(&counts, if is_independent { ALLOWANCE } else { 0.0 })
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
    let engine_bytes = if run.config.buffer == 1 { Some(0) } else { outcomes[0].engine_bytes() };
    Ok(rows_per_write.map(|rows_per_write| Prediction {
        buffer,
        engine_bytes,
        rows_per_write,
        merge_ratio,
        bound,
    }))
}

/// Each seed comes with its rows and its writes. A seed with few writes would dominate a mean of ratios.
fn over_seeds(counts: &[(u64, u64)], allowance: f64) -> Option<Ratio> {
    let ratios = Vec::from_iter(counts.iter().map(|&(rows, writes)| rows as f64 / writes as f64));
    let ratio = summed_up(&ratios, &[], allowance)?;
    let is_pooled = ratios.iter().any(|high| ratios.iter().any(|low| *high > 2.0 * low));
    let (rows, writes) = counts.iter().fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    Some(if is_pooled { Ratio { mean: rows as f64 / writes as f64, is_pooled, ..ratio } } else { ratio })
}

pub(super) fn summed_up(ratios: &[f64], waves: &[f64], allowance: f64) -> Option<Ratio> {
    let all = || ratios.iter().chain(waves).copied();
    let mean = Estimate::of(ratios)?.mean;
    let least = all().fold(mean, f64::min);
    let most = all().fold(mean, f64::max);
    // The allowance cannot take a flush below one key.
    Some(Ratio {
        mean,
        low: (least * (1.0 - allowance)).max(least.min(1.0)),
        high: most * (1.0 + allowance),
        is_pooled: false,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeds_that_differ_over_twofold_are_pooled() {
        let pooled = over_seeds(&[(9_900, 1_100), (9_900, 900), (9_600, 800), (10_000, 20)], 0.0).unwrap();
        assert_eq!(pooled, Ratio { mean: 39_400.0 / 2_820.0, low: 9.0, high: 500.0, is_pooled: true });
        assert_eq!(over_seeds(&[(90, 10), (90, 6)], 0.0).unwrap().mean, 12.0);
    }
}
