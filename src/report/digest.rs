//! The rows of `ibufsim run`, cut down to what a person takes in at a glance.

use super::curve::group_by;
use super::{Cell, Row};
use crate::experiment::metrics::{CostUnit, Estimate};

/// Columns that say which row this is.
const IDENTITY: &[&str] = &[
    "keys",
    "policy",
    "buffer",
    "leaf",
    "leaf_cap",
    "fanout",
    "split",
    "reorder",
    "checkpoint",
    "cache",
    "insertions",
];
/// Columns that move to the heading when all rows agree.
const SETTINGS: &[&str] = &[
    "keys",
    "buffer",
    "leaf",
    "leaf_cap",
    "fanout",
    "split",
    "reorder",
    "checkpoint",
    "cache",
    "page_size",
    "entry_size",
    "seed",
    "insertions",
    "skew_basis",
    "upper_bound_applies",
    "cost_unit",
];
/// Columns left to CSV and JSON.
const DETAIL: &[&str] = &[
    "flushed",
    "yardstick",
    "flushes_by_level",
    "buffered",
    "upper_bound_start",
    "page_images",
    "page_reads",
    "page_writes",
];
/// Columns that only repeat the flushes, unless an engine's rules are on.
const TRAFFIC: [&str; 3] = ["direct", "reads_per_insertion", "writes_per_insertion"];
/// Columns that are shown only if some row has more than zero.
const RARE: &[&str] = &[
    "absorbed",
    "freed",
    "flush_bound",
    "entry_size",
    "hold_p50",
    "hold_p99",
    "hold_max",
    "rival_page_images",
];
/// Columns that say nothing of an engine without a buffer.
const BUFFERING: &str = "policy buffer flushes drain_flushes merge_ratio final_merge_ratio max_skew p95_skew skew_basis \
    batch_p50 batch_p99 batch_max wait_p99 wait_max";
/// Columns that only a Bε-tree makes interesting.
const LEVELS: &[&str] = &["inner_flushes", "height", "node_writes_per_insertion", "write_amplification"];
const WITH_INTERVAL: [&str; 3] = ["cost", "flushes", "merge_ratio"];
/// Columns that move to the left, each to just before another, so that what the answer rests on comes first.
const MOVED_BEFORE: [(&str, &str); 4] = [
    ("cost", "flushes"),
    ("final_cost", "flushes"),
    ("drain_flushes", "merge_ratio"),
    ("final_merge_ratio", "leaves"),
];

pub(crate) struct Digest {
    /// What all rows share.
    pub heading: String,
    pub rows: Vec<Row>,
}

impl Digest {
    pub fn of(rows: impl Iterator<Item = Row>) -> Self {
        let groups = group_by(rows, identity);
        let repeats = groups.iter().map(Vec::len).max().unwrap_or(0);
        let averaged = repeats > 1;
        let mut rows: Vec<Row> =
            if averaged { groups.iter().map(|group| average(group)).collect() } else { groups.concat() };
        let mut shared = rows.first().cloned().unwrap_or_default();
        shared.retain(|cell| SETTINGS.contains(&cell.0) && rows.iter().all(|row| row.contains(cell)));
        let is_unbuffered =
            |row: &Row| value(row, "buffer") == Some(1.0) && place(row, "page_images").is_some();
        let has_one_policy =
            group_by(&rows, |row| place(row, "policy").map(|place| row[place].1.readable())).len() == 1;
        let is_unbuffered = has_one_policy && rows.iter().all(is_unbuffered);
        let is_idle = |column: &str| is_unbuffered && BUFFERING.split(' ').any(|idle| idle == column);
        if rows.first().is_some_and(|row| place(row, "drain_flushes").is_some()) {
            rows = ranked(rows);
        }
        let has_splits = rows.iter().any(|row| place(row, "split").is_some());
        let is_plain = rows.iter().all(|row| {
            value(row, "direct") == Some(0.0)
                && (value(row, "page_reads") == value(row, "flushes")
                    || place(row, "page_images").is_some()
                    || has_splits && !is_cached(row))
                || value(row, "fanout") > Some(0.0)
        });
        let idle = Vec::from_iter(
            RARE.iter().filter(|&&column| rows.iter().all(|row| value(row, column).unwrap_or(0.0) == 0.0)),
        );
        let has_levels = rows.iter().any(|row| value(row, "fanout").is_some());
        for row in &mut rows {
            let shows_fill = place(row, "split").or(place(row, "index_bytes")).is_some();
            row.retain(|cell| !is_idle(cell.0) && (shows_fill || cell.0 != "fill"));
            row.retain(|cell| has_levels || !LEVELS.contains(&cell.0));
            row.retain(|cell| !idle.contains(&&cell.0));
            row.retain(|cell| !(is_plain && TRAFFIC.contains(&cell.0)));
            row.retain(|cell| !DETAIL.contains(&cell.0) && !shared.contains(cell));
        }
        for row in &mut rows {
            for (column, anchor) in MOVED_BEFORE {
                if let (Some(from), Some(to)) = (place(row, column), place(row, anchor)) {
                    row[to..=from].rotate_right(1);
                }
            }
        }
        shared.retain(|cell| !is_idle(cell.0) && !idle.contains(&&cell.0));
        let settings = shared.iter().map(|(column, cell)| {
            format!("{} {}", if *column == "cost_unit" { "cost in" } else { column }, cell.readable())
        });
        let mut heading = settings.collect::<Vec<_>>().join(", ");
        if averaged {
            heading += &format!(
                "{}means of {repeats} seeds ± 95% interval",
                if heading.is_empty() { "" } else { "; " }
            );
        }
        Self { heading, rows }
    }
}

fn is_cached(row: &Row) -> bool {
    row.contains(&("cost_unit", CostUnit::PageReadsAndWrites.name().into()))
}

fn place(row: &Row, column: &str) -> Option<usize> {
    row.iter().position(|cell| cell.0 == column)
}

fn value(row: &Row, column: &str) -> Option<f64> {
    row[place(row, column)?].1.number()
}

/// The cheapest run first, with the policies of each setting kept together.
fn ranked(mut runs: Vec<Row>) -> Vec<Row> {
    runs.sort_by(|a, b| value(a, "cost").unwrap_or(0.0).total_cmp(&value(b, "cost").unwrap_or(0.0)));
    let setting =
        |row: &Row| identity(&Vec::from_iter(row.iter().filter(|cell| cell.0 != "policy").cloned()));
    group_by(runs, setting).concat()
}

/// Equal for rows that differ only in their seed.
fn identity(row: &Row) -> Vec<String> {
    // A bucket that some seeds left empty has no row of theirs, so its mean would be too high.
    let is_bucket = row.iter().any(|cell| cell.0 == "measure");
    row.iter().filter(|cell| is_bucket || IDENTITY.contains(&cell.0)).map(|cell| cell.1.readable()).collect()
}

fn average(group: &[Row]) -> Row {
    let columns = group[0].iter().enumerate().filter(|(_, cell)| cell.0 != "seed");
    let means = columns.map(|(index, (column, first))| {
        let samples: Vec<f64> = group.iter().filter_map(|row| row[index].1.number()).collect();
        let cell = match Estimate::of(&samples) {
            Some(estimate) if WITH_INTERVAL.contains(column) => Cell::Mean(estimate),
            Some(estimate) if group.iter().any(|row| row[index].1 != *first) => Cell::Real(estimate.mean),
            _ => first.clone(),
        };
        (*column, cell)
    });
    means.collect()
}
