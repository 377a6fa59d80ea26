//! The rows of `ibufsim run`, cut down to what a person takes in at a glance.

use super::curve::group_by;
use super::{Cell, Row};
use crate::experiment::metrics::Estimate;

/// Columns that say which row this is.
const IDENTITY: &[&str] = &["keys", "policy", "buffer", "leaf", "leaf_cap", "fanout", "insertions"];
/// Columns that move to the heading when all rows agree.
const SETTINGS: &[&str] = &[
    "keys",
    "buffer",
    "leaf",
    "leaf_cap",
    "fanout",
    "seed",
    "insertions",
    "skew_basis",
    "upper_bound_applies",
];
/// Columns left to CSV and JSON.
const DETAIL: &[&str] = &[
    "flushed",
    "yardstick",
    "flushes_by_level",
    "buffered",
    "upper_bound_start",
    "fill",
    "page_reads",
    "page_writes",
];
/// Columns that only repeat the flushes, unless an engine's rules are on.
const TRAFFIC: [&str; 3] = ["direct", "reads_per_insertion", "writes_per_insertion"];
/// Columns that are shown only if some row has more than zero.
const RARE: &[&str] = &["absorbed", "freed", "flush_bound"];
/// Columns that only a Bε-tree makes interesting.
const LEVELS: &[&str] = &["inner_flushes", "height", "node_writes_per_insertion", "write_amplification"];
const WITH_INTERVAL: [&str; 2] = ["flushes", "merge_ratio"];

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
        let value =
            |row: &Row, column| row.iter().find(|cell| cell.0 == column).and_then(|cell| cell.1.number());
        let is_plain = rows.iter().all(|row| {
            value(row, "direct") == Some(0.0) && value(row, "page_reads") == value(row, "flushes")
                || value(row, "fanout") > Some(0.0)
        });
        let idle = Vec::from_iter(
            RARE.iter().filter(|&&column| rows.iter().all(|row| value(row, column).unwrap_or(0.0) == 0.0)),
        );
        let has_levels = rows.iter().any(|row| value(row, "fanout").is_some());
        for row in &mut rows {
            row.retain(|cell| cell.0 != "drain_flushes" || !idle.contains(&&"flush_bound"));
            row.retain(|cell| has_levels || !LEVELS.contains(&cell.0));
            row.retain(|cell| !idle.contains(&&cell.0));
            row.retain(|cell| !(is_plain && TRAFFIC.contains(&cell.0)));
            row.retain(|cell| !DETAIL.contains(&cell.0) && !shared.contains(cell));
        }
        // It belongs beside the ratio of the whole run.
        for row in &mut rows {
            let place = |column| row.iter().position(|cell| cell.0 == column);
            if let (Some(whole), Some(last)) = (place("merge_ratio"), place("final_merge_ratio")) {
                row[whole + 1..=last].rotate_right(1);
            }
        }
        let settings = shared.iter().map(|(column, cell)| format!("{column} {}", cell.readable()));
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
