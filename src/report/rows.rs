//! The columns of `ibufsim run`. Scripts find them by name: add to them, never rename.

use super::{Cell, Row, row};
use crate::experiment::metrics::{Basis, Label, Outcome, Window};
use crate::experiment::sweep::LoggedFlush;

pub(crate) const YARDSTICK: &str =
    "clairvoyant knows the keys to come: it is a yardstick that no engine can run";
pub(crate) const NO_UPPER_BOUND: &str = "upper_bound assumes independent keys and one buffer, so it does not apply here; --bound finds a bound for any keys";

fn yes_or_no(holds: bool) -> &'static str {
    if holds { "yes" } else { "no" }
}

fn labelled(label: &Label, cells: Row) -> Row {
    let mut row = row![
        "keys" => label.keys.as_str(),
        "policy" => label.policy.as_str(),
        "buffer" => label.buffer,
        "leaf" => label.leaf,
        "seed" => label.seed,
    ];
    let (leading, later): (Vec<_>, Vec<_>) = label.further_choices().partition(|(axis, _)| axis.leads);
    row.extend(leading.into_iter().map(|(axis, choice)| (axis.column, choice.into())));
    row.extend(cells);
    for (axis, choice) in later {
        if row.iter().all(|cell| cell.0 != axis.column) {
            row.push((axis.column, choice.into()));
        }
    }
    row
}

/// The columns with which both a run's and a window's row end.
fn shared_tail(window: &Window, basis: Basis) -> Row {
    row![
        "fill" => window.fill,
        "direct" => window.counts.direct,
        "page_reads" => window.counts.page_reads,
        "page_writes" => window.counts.page_writes,
        "reads_per_insertion" => window.reads_per_insertion(),
        "writes_per_insertion" => window.writes_per_insertion(),
        "skew_basis" => if basis == Basis::Observed { "observed" } else { "distribution" },
        "absorbed" => window.counts.absorbed,
        "freed" => window.counts.freed,
        "inner_flushes" => window.counts.inner_flushes,
        "node_writes_per_insertion" => window.node_writes_per_insertion(),
    ]
}

/// The columns of sweeps that count page images, or know their pages' size.
fn pages(Outcome { paging, label, .. }: &Outcome, window: &Window) -> Row {
    let images = paging
        .checkpoint
        .map(|checkpoint| row!["page_images" => window.counts.page_images, "checkpoint" => checkpoint]);
    let sizes = paging
        .page_size
        .map(|page| row!["index_bytes" => page.saturating_mul(window.leaves), "page_size" => page]);
    let entry = paging
        .entry_size
        .map(|bytes| if bytes.fract() == 0.0 { Cell::from(bytes as u64) } else { bytes.into() });
    let entry =
        (paging.page_size.is_some() || label.name("split").is_some()).then(|| row!["entry_size" => entry]);
    [images, sizes, entry].into_iter().flatten().flatten().collect()
}

fn holds(Outcome { paging, label, .. }: &Outcome) -> Row {
    let [median, p99, max] =
        [paging.hold.p50, paging.hold.p99, paging.hold.max].map(|rows| rows.unwrap_or(0));
    let holds = || row!["hold_p50" => median, "hold_p99" => p99, "hold_max" => max, "rival_page_images" => paging.rival_images];
    label.name("reorder").is_some().then(holds).unwrap_or_default()
}

pub(crate) fn summary(outcomes: &[Outcome]) -> impl Iterator<Item = Row> {
    outcomes.iter().map(|outcome| {
        let total = outcome.total();
        let cells = row![
            "insertions" => total.insertions,
            "flushes" => total.counts.flushes,
            "flushed" => total.counts.flushed,
            "buffered" => total.buffered,
            "merge_ratio" => total.counts.merge_ratio(),
            "leaves" => total.leaves,
            "max_skew" => total.max_skew,
            "p95_skew" => total.p95_skew,
            "batch_p50" => outcome.batch.p50,
            "batch_p99" => outcome.batch.p99,
            "batch_max" => outcome.batch.max,
            "wait_p99" => outcome.wait.p99,
            "wait_max" => outcome.wait.max,
        ];
        let (end, flushes) = (outcome.ending.as_ref(), total.counts.flushes);
        let levels = Vec::from_iter([&flushes].into_iter().chain(end.iter().flat_map(|end| &end.inner_flushes)).map(u64::to_string));
        let ending = row![
            "drain_flushes" => end.map(|end| end.drain_flushes),
            "final_merge_ratio" => outcome.final_merge_ratio(),
            "flush_bound" => end.and_then(|end| end.flush_bound),
            "yardstick" => yes_or_no(outcome.is_yardstick()),
            "height" => levels.len(),
            "flushes_by_level" => levels.join(" ").as_str(),
            "write_amplification" => end.and_then(|end| Some(end.keys_written? as f64 / total.insertions as f64)),
            "cost" => outcome.cost(),
            "cost_unit" => outcome.cost_unit.name(),
            "final_cost" => outcome.final_cost(),
        ];
        labelled(&outcome.label, [cells, shared_tail(&total, outcome.basis), ending, pages(outcome, &total), holds(outcome)].concat())
    })
}

pub(crate) fn windows(outcomes: &[Outcome]) -> impl Iterator<Item = Row> {
    outcomes.iter().flat_map(|outcome| {
        outcome.windows.iter().map(|window| {
            let cells = row![
                "insertions" => window.insertions,
                "flushes" => window.counts.flushes,
                "flushed" => window.counts.flushed,
                "merge_ratio" => window.counts.merge_ratio(),
                "leaves" => window.leaves,
                "splits" => window.counts.splits,
                "max_skew" => window.max_skew,
                "p95_skew" => window.p95_skew,
                "upper_bound" => window.upper_bound,
                "upper_bound_start" => window.upper_bound_start,
            ];
            let applies = row![
                "upper_bound_applies" => yes_or_no(outcome.obeys_upper_bound()),
                "cost" => outcome.cost_unit.cost(&window.counts),
                "cost_unit" => outcome.cost_unit.name(),
            ];
            labelled(
                &outcome.label,
                [cells, shared_tail(window, outcome.basis), applies, pages(outcome, window)].concat(),
            )
        })
    })
}

pub(crate) fn histograms(outcomes: &[Outcome]) -> impl Iterator<Item = Row> {
    outcomes.iter().flat_map(|outcome| {
        [("batch", &outcome.batch), ("wait", &outcome.wait)].into_iter().flat_map(move |(measure, spread)| {
            // A run without flushes still has its row, and so the table its header.
            let buckets = if spread.buckets.is_empty() { &[(0, 0, 0)] } else { spread.buckets.as_slice() };
            buckets.iter().map(move |&(low, high, flushes)| {
                labelled(
                    &outcome.label,
                    row!["measure" => measure, "low" => low, "high" => high, "flushes" => flushes],
                )
            })
        })
    })
}

pub(crate) fn flush(label: &Label, LoggedFlush { flush, lower, upper }: LoggedFlush) -> Row {
    let cells = row![
        "insertion" => flush.insertion,
        "lower" => lower,
        "upper" => upper,
        "batch" => flush.batch,
        "wait" => flush.wait,
        "split" => flush.pieces.saturating_sub(1),
    ];
    labelled(label, cells)
}
