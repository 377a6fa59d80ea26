//! The rows of `ibufsim run`, with every column.
//!
//! This crate is built without optimisation. What makes a row of a log is inlined, and so optimised with its caller.

use ibufsim_experiment::metrics::{Label, Outcome, Window};
use ibufsim_experiment::sweep::{LoggedFlush, LoggedLeaf};
use ibufsim_experiment::workload::AXES;
use ibufsim_traces::Spelling;

use super::{Row, RunColumn, SUMMARY, WINDOWS};
use crate::row;

#[inline]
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

pub(crate) fn row_of(columns: &[RunColumn], run: &Outcome, window: &Window) -> Row {
    let cells = columns
        .iter()
        .filter(|column| (column.applies)(run))
        .map(|column| (column.name, (column.value)(run, window)));
    labelled(&run.label, cells.collect())
}

pub fn summary(outcomes: &[Outcome]) -> impl Iterator<Item = Row> {
    outcomes.iter().map(|run| row_of(SUMMARY, run, &run.total()))
}

pub fn windows(outcomes: &[Outcome]) -> impl Iterator<Item = Row> {
    outcomes.iter().flat_map(|run| run.windows.iter().map(|window| row_of(WINDOWS, run, window)))
}

pub fn histograms(outcomes: &[Outcome]) -> impl Iterator<Item = Row> {
    outcomes.iter().flat_map(histogram_of)
}

pub(crate) fn histogram_of(run: &Outcome) -> impl Iterator<Item = Row> {
    [("batch", &run.batch), ("wait", &run.wait)].into_iter().flat_map(move |(measure, spread)| {
        // A run without flushes still has its row, and so the table its header.
        let buckets = if spread.buckets.is_empty() { &[(0, 0, 0)] } else { spread.buckets.as_slice() };
        buckets.iter().map(move |&(low, high, flushes)| {
            labelled(
                &run.label,
                row!["measure" => measure, "low" => low, "high" => high, "flushes" => flushes],
            )
        })
    })
}

#[inline]
pub fn flush(label: &Label, LoggedFlush { flush, lower, upper }: LoggedFlush) -> Row {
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

#[inline]
pub fn leaf(label: &Label, leaf: LoggedLeaf) -> Row {
    let cells = row![
        "insertion" => leaf.insertion,
        "lower" => leaf.lower,
        "upper" => leaf.upper,
        "stored" => leaf.stored,
        "pending" => leaf.pending,
        // Six decimals would leave a weight only a few digits.
        "weight" => Spelling::Number(format!("{:e}", leaf.weight)),
    ];
    labelled(label, cells)
}

/// Every name that a table of these columns may have, or else the histograms.
pub(crate) fn names(columns: Option<&[RunColumn]>) -> Vec<&'static str> {
    let histogram = Vec::from_iter(histogram_of(&Outcome::default()).take(1).flatten().map(|cell| cell.0));
    let mut names = match columns {
        Some(columns) => labelled(&Label::default(), Row::new())
            .iter()
            .map(|cell| cell.0)
            .chain(columns.iter().map(|column| column.name))
            .collect(),
        None => histogram,
    };
    for axis in &AXES {
        if !names.contains(&axis.column) {
            names.push(axis.column);
        }
    }
    names
}
