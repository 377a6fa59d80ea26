//! The answer for those who think in pages: the size of the index, the size of the log, and whether holding rows back pays.

use super::contest::Entrant;
use crate::base::bytes::Bytes;
use crate::base::count::Count;
use crate::experiment::metrics::{CostUnit, Label, Outcome};
use crate::input::workload::Settings;

pub(crate) const NOT_DURABLE: &str = "A row that is held back is not yet durable.";
/// Of more rows, only the cheapest and the dearest are described.
const MOST_DESCRIBED: usize = 6;
/// A smaller saving, in percent, does not pay for a buffer.
const LEAST_SAVING: f64 = 5.0;

/// A line for each row of the table that there is something to say of. The rows come in order of cost.
pub(super) fn lines(settings: &Settings, rows: &[Entrant]) -> Vec<String> {
    let period = settings.rules.period();
    let step = if rows.len() > MOST_DESCRIBED { rows.len() - 1 } else { 1 };
    let line = |row: &Entrant| {
        let sentences = [sizes(row), reorder(row, period), small_buffer(row, rows, period)];
        let told = Vec::from_iter(sentences.into_iter().flatten()).join(" ");
        (!told.is_empty()).then(|| if row.name.is_empty() { told } else { format!("{}: {told}", row.name) })
    };
    rows.iter().step_by(step).filter_map(line).collect()
}

pub(super) fn limits(outcomes: &[Outcome]) -> impl Iterator<Item = String> {
    let limits = [
        (
            outcomes.iter().any(|run| run.cost_unit == CostUnit::PageImages),
            "Only one index's leaves are counted: no inner page, no table, and nothing in the log but page images.",
        ),
        (outcomes.iter().any(|run| run.label.held_rows().is_some()), NOT_DURABLE),
    ];
    limits.into_iter().filter(|limit| limit.0).map(|limit| limit.1.to_owned())
}

fn sizes(row: &Entrant) -> Option<String> {
    let (first, bytes) = (row.runs[0], |bytes: f64| Bytes(bytes.round() as u64));
    let page = first.paging.page_size? as f64;
    let fill = row.runs.iter().map(|run| run.total().fill).sum::<f64>() / row.runs.len() as f64;
    // PostgreSQL leaves a page's free space out of its image.
    let log = (first.cost_unit == CostUnit::PageImages).then(|| {
        format!(", and its page images come to {} as whole pages", bytes(page * row.mean(Outcome::cost)))
    });
    let index = bytes(page * row.mean(|run| run.total().leaves));
    Some(format!("The index is {index} and {:.0}% full{}.", 100.0 * fill, log.unwrap_or_default()))
}

fn reorder(row: &Entrant, period: &str) -> Option<String> {
    let (first, held) = (row.runs[0], row.runs[0].label.held_rows()?);
    let hold = format!(
        "A row is held while up to {} others arrive.",
        row.count(|run| run.paging.hold.max.unwrap_or(0))
    );
    let Some(length) = first.paging.checkpoint else { return Some(hold) };
    let rival: fn(&Outcome) -> u64 = |run| run.paging.rival_images.unwrap_or(0);
    let verdict = match first.paging.rival_images.map(|_| saving(row.mean(Outcome::cost), row.mean(rival))) {
        Some(saving) if held > length => format!(
            " Its fair rival, a {period} of {} rows in their own order, makes {} page images; the reorder makes {}.",
            Count(held),
            row.count(rival),
            difference(saving)
        ),
        Some(saving) if saving < LEAST_SAVING => too_small(held, length, period, &difference(saving)),
        None if held < length => unmeasured(held, length, period, "none to --reorder"),
        _ => String::new(),
    };
    Some(hold + &verdict)
}

fn small_buffer(row: &Entrant, rows: &[Entrant], period: &str) -> Option<String> {
    let label = &row.runs[0].label;
    let length = row.runs[0].paging.checkpoint.filter(|&length| (2..length).contains(&label.buffer))?;
    let sentence = match rows.iter().find(|other| other.runs[0].label == Label { buffer: 1, ..label.clone() })
    {
        Some(unbuffered) => {
            let saving = Some(saving(row.mean(Outcome::cost), unbuffered.mean(Outcome::cost)))
                .filter(|&saving| saving < LEAST_SAVING)?;
            too_small(label.buffer, length, period, &difference(saving))
        }
        None => unmeasured(label.buffer, length, period, "1 to --buffer"),
    };
    Some(sentence.trim_start().to_owned())
}

fn saving(ours: f64, theirs: f64) -> f64 {
    100.0 * (1.0 - ours / theirs)
}

fn difference(saving: f64) -> String {
    format!("{:.1}% {}", saving.abs(), if saving < 0.0 { "more" } else { "fewer" })
}

fn too_small(held: u64, length: u64, period: &str, difference: &str) -> String {
    let (held, length) = (Count(held), Count(length));
    format!(
        " A buffer of {held} rows is too small to help beside a {period} of {length}: it makes {difference} page images than none."
    )
}

fn unmeasured(held: u64, length: u64, period: &str, remedy: &str) -> String {
    let (held, length) = (Count(held), Count(length));
    format!(
        " A buffer of {held} rows is smaller than a {period} of {length}, which is usually too small to help; add {remedy} to measure that."
    )
}
