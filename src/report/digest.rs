//! The rows of `ibufsim run`, cut down to what a person takes in at a glance.

use std::collections::HashMap;

use super::{Cell, Row};
use crate::metrics::Estimate;

/// Columns that say which row this is.
const IDENTITY: [&str; 8] = ["keys", "policy", "buffer", "leaf", "insertions", "measure", "low", "high"];
/// Columns that move to the heading when all rows agree.
const SETTINGS: [&str; 6] = ["keys", "buffer", "leaf", "seed", "insertions", "skew_basis"];
/// Columns left to CSV and JSON.
const DETAIL: [&str; 3] = ["flushed", "buffered", "upper_bound_start"];
const WITH_INTERVAL: [&str; 2] = ["flushes", "merge_ratio"];

pub(crate) struct Digest {
    /// What all rows share.
    pub heading: String,
    pub rows: Vec<Row>,
}

impl Digest {
    pub fn of(rows: impl Iterator<Item = Row>, repeats: u64) -> Self {
        let mut rows: Vec<Row> = rows.collect();
        // A bucket that some seeds left empty has no row of theirs, so its mean would be too high.
        let averaged = repeats > 1 && !rows.iter().flatten().any(|(column, _)| *column == "measure");
        if averaged {
            rows = group_by_identity(rows).iter().map(|group| average(group)).collect();
        }
        let mut shared = rows.first().cloned().unwrap_or_default();
        shared.retain(|cell| SETTINGS.contains(&cell.0) && rows.iter().all(|row| row.contains(cell)));
        for row in &mut rows {
            row.retain(|cell| !DETAIL.contains(&cell.0) && !shared.contains(cell));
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

fn group_by_identity(rows: Vec<Row>) -> Vec<Vec<Row>> {
    let mut positions = HashMap::new();
    let mut groups: Vec<Vec<Row>> = Vec::new();
    for row in rows {
        let identity = row.iter().filter(|cell| IDENTITY.contains(&cell.0)).map(|cell| cell.1.readable());
        let position = *positions.entry(identity.collect::<Vec<_>>()).or_insert(groups.len());
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(row);
    }
    groups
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
