//! Small runs that stand for large ones.
//!
//! On independent keys a ratio depends on the buffer's share of the leaves, on a leaf's capacity, and on the phase
//! of the waves in which leaves split. A miniature keeps all three.

use ibufsim_experiment::metrics::Outcome;
use ibufsim_experiment::sweep::{Pool, Run};
use ibufsim_model::config::{Rules, Splitting};
use ibufsim_model::policy::adaptive_table_bytes;

use super::measure::{ALLOWANCE, FEWEST_FLUSHES, Prediction, Ratio, at_full_size, summed_up, with_seeds};
use super::settings::Varied;
use crate::Result;

/// A miniature has at least this many rows, and this many leaves' worth.
const FEWEST_ROWS: f64 = 4e5;
const FEWEST_LEAVES: f64 = 600.0;
/// A smaller buffer behaves differently, so its miniature gets this one and the result is scaled.
const SMALLEST_BUFFER: f64 = 40.0;
/// With too few leaves at its first flush, it may also be off by this share of the ratio's excess over 1.
const OUT_OF_PHASE: f64 = 0.15;
/// Up to this many rows, an engine is run at full size.
const MOST_ENGINE_ROWS: u64 = 10_000_000;
/// What an engine's miniature may be off by, beyond its seeds.
const ENGINE_ALLOWANCE: f64 = 0.04;

/// Whether it has the split rule of an engine without a buffer and its page images, and no other rule.
fn is_plain_engine(rules: &Rules) -> bool {
    rules.split.traits().goes_key_by_key
        && rules.checkpoint > 0
        && Rules { split: Splitting::Even, checkpoint: 0, ..*rules }.are_idle()
}

/// Why a run's results at one size say nothing sure about another, if that is so.
pub(super) fn obstacle(run: &Run, varied: Varied) -> Option<&'static str> {
    let rules = &run.config.rules;
    let is_held = varied == Varied::HeldRows;
    let is_checked = if is_held {
        is_plain_engine(rules)
    } else {
        (Rules { max_wait: 0, ..*rules }.are_idle() || is_plain_engine(rules)) && run.has_weights()
    };
    if !run.keys.has_weights() {
        Some("its keys are not independent draws")
    } else if !is_checked
        || rules.page_keys.is_some()
        || run.config.fanout().is_some()
        || run.preload.is_some()
    {
        Some(
            "miniatures are checked only for plain inserts into an empty tree, under the paper's rules or those of PostgreSQL or SQLite",
        )
    } else if !(run.policy.build)(&run.config.into()).scales() {
        Some("that policy is not known to scale")
    } else {
        None
    }
}

pub(super) fn is_worthwhile(run: &Run) -> bool {
    run.insertions as f64 > 4.0 * fewest_rows(run)
        && (run.config.rules.checkpoint == 0 || run.insertions > MOST_ENGINE_ROWS)
}

/// From a miniature of `size` times the fewest rows.
pub(super) fn predict(
    run: &Run,
    varied: Varied,
    buffer: usize,
    size: f64,
    fewest_seeds: u64,
    pool: &Pool,
) -> Result<Option<Prediction>> {
    if run.config.rules.checkpoint > 0 {
        of_engine(run, varied, buffer, size, fewest_seeds.max(2), pool)
    } else {
        plain(run, buffer, size, fewest_seeds.max(4), pool)
    }
}

/// Divides the rows, the buffer and the period by one power of two, which keeps the phase of the waves.
fn of_engine(
    run: &Run,
    varied: Varied,
    buffer: usize,
    size: f64,
    seeds: u64,
    pool: &Pool,
) -> Result<Option<Prediction>> {
    let factor = libm::exp2(libm::log2(run.insertions as f64 / (size * fewest_rows(run))).floor().max(0.0));
    let shrunk = |count: u64| ((count as f64 / factor).round() as u64).max(1);
    let rows = shrunk(run.insertions);
    let small = shrunk(buffer as u64);
    let period = run.config.rules.checkpoint;
    // Each period logs anew the leaf at which the last one stopped, so one of a few rows would cost far too much.
    // While a period is short beside the buffer it meets no leaf twice, and may as well keep its length.
    let short = if varied == Varied::HeldRows { small } else { small / 16 };
    let mut miniature = run.resized(rows, run.record.window);
    miniature.config.rules.checkpoint = shrunk(period).max(period.min(short).min(rows / 200));
    let widened = |ratio: Ratio| Ratio {
        low: ratio.low * (1.0 - ENGINE_ALLOWANCE),
        high: ratio.high * (1.0 + ENGINE_ALLOWANCE),
        ..ratio
    };
    Ok(at_full_size(&miniature, varied, small as usize, seeds, pool)?.map(|found| Prediction {
        buffer,
        engine_bytes: found
            .engine_bytes
            .map(|bytes| grown_state(run, bytes, [factor, buffer as f64 / small as f64])),
        rows_per_write: widened(found.rows_per_write),
        merge_ratio: found
            .merge_ratio
            .map(|ratio| if varied == Varied::HeldRows { ratio } else { widened(ratio) }),
        bound: None,
    }))
}

fn plain(run: &Run, asked: usize, size: f64, seeds: u64, pool: &Pool) -> Result<Option<Prediction>> {
    let buffer = asked.min(run.config.fillable_slots());
    let scale = size * fewest_rows(run) / run.insertions as f64;
    let in_step = size * (first_leaves(run, buffer) * run.config.leaf) as f64;
    let small = in_phase(buffer, run.config.leaf, (buffer as f64 * scale).max(SMALLEST_BUFFER).max(in_step));
    // Where the buffer has had to be larger, the ratio's excess over 1 is in proportion to it.
    let most_rows = if in_step > 0.0 { f64::INFINITY } else { 2.0 * size * fewest_rows(run) };
    let rows = (run.insertions as f64 * small as f64 / buffer as f64).min(most_rows);
    let shrink = rows / run.insertions as f64 * buffer as f64 / small as f64;
    let window = (rows / 10.0).round() as u64;
    // A limit on waiting shrinks with the buffer.
    let max_wait = match run.config.rules.max_wait {
        0 => 0,
        limit => ((limit as f64 + 1.0) * small as f64 / buffer as f64 - 1.0).round().max(1.0) as u64,
    };
    let outcomes = pool.run_all(&with_seeds(
        &Run { config: run.config.buffer(small).max_wait(max_wait), ..run.resized(11 * window, window) },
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
    let factors = [run.insertions as f64 / (11 * window) as f64, buffer as f64 / small as f64];
    let engine_bytes = outcomes[0].engine_bytes().map(|bytes| grown_state(run, bytes, factors));
    Ok(ratio.map(|ratio| Prediction {
        buffer: asked,
        engine_bytes,
        rows_per_write: ratio,
        merge_ratio: Some(ratio),
        bound,
    }))
}

/// A miniature's state at full size. The real buffer's policies grow with the buffer, and the others mostly with the tree.
fn grown_state(run: &Run, bytes: u64, [more_rows, more_slots]: [f64; 2]) -> u64 {
    let (fixed, factor) = match run.policy.in_real_buffer() {
        Some(policy) => (policy.state_bytes::<u64>(0, 0), more_slots),
        None if run.policy.name == "adaptive" => (adaptive_table_bytes(usize::MAX), more_rows),
        None => (0, more_rows),
    };
    bytes.min(fixed as u64) + (bytes.saturating_sub(fixed as u64) as f64 * factor) as u64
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
