//! Which columns the flags mean.

use super::header::Start;
use super::naming::{is_named, number_of};
use super::records::Record;
use super::sample::Sample;
use crate::input::trace::input::{decoded, quoted};
use crate::input::trace::{Fault, Filter, TraceOptions};

/// The columns of a table, by name where it has names.
pub(in crate::input::trace) struct Columns {
    /// Empty without a header.
    pub names: Vec<Vec<u8>>,
    /// Each column's first value, to show in a message.
    pub examples: Vec<Vec<u8>>,
}

impl Columns {
    pub(super) fn of(sample: &Sample, start: &Start) -> Self {
        let fields = |row: &Record, width| (0..width).map(|column| row.field(column).to_owned()).collect();
        let first = sample.body().find(|row| row.line >= start.line).cloned().unwrap_or_default();
        Self {
            names: start.header.map_or_else(Vec::new, |header| fields(header, header.filled())),
            examples: fields(&first, sample.shape.width),
        }
    }

    /// The index of the column with this name, in any case, or this number from 1.
    pub fn find(&self, flag: &str, wanted: &str) -> Result<usize, Fault> {
        let matching = |test: &dyn Fn(&[u8]) -> bool| {
            Vec::from_iter((0..self.names.len()).filter(|&column| test(&self.names[column])))
        };
        let exact = matching(&|name| decoded(name) == wanted);
        let named = if exact.is_empty() { matching(&|name| is_named(name, wanted)) } else { exact };
        match (number_of(wanted), named.as_slice()) {
            (Some(number), _) if (1..=self.count()).contains(&number) => Ok(number - 1),
            (_, &[column]) => Ok(column),
            (_, []) => {
                Err(Fault::Usage(format!("{flag}: no column `{wanted}`; the columns are {}", self.listed())))
            }
            _ => Err(Fault::Usage(format!(
                "{flag}: several columns are named `{wanted}`; give a number: {}",
                self.listed()
            ))),
        }
    }

    pub fn selection<'a>(&self, options: &'a TraceOptions) -> Result<Selection<'a>, Fault> {
        let conditions = |flag, filters: &'a [Filter]| -> Result<Vec<_>, Fault> {
            filters
                .iter()
                .map(|filter| Ok((self.find(flag, &filter.column)?, filter.value.as_str())))
                .collect()
        };
        Ok(Selection {
            kept: conditions("--where", &options.filters)?,
            deleted: conditions("--delete-where", &options.delete_filters)?,
        })
    }

    pub(super) fn key_column(&self, sample: &Sample, options: &TraceOptions) -> Result<usize, Fault> {
        match &options.column {
            Some(column) => self.find("--column", column),
            None if sample.shape.filled <= 1 => Ok(0),
            None => Err(Fault::Usage(format!(
                "there are several columns; pick one with --column: {}. If each line is one key, use --delimiter none{}",
                self.listed(),
                if sample.shape.width == 2 { ", or --decimal comma for numbers such as 1,5" } else { "" }
            ))),
        }
    }

    fn count(&self) -> usize {
        self.names.len().max(self.examples.len())
    }

    fn listed(&self) -> String {
        const MOST_LISTED: usize = 60;
        let entry = |column: usize| match self.names.get(column) {
            Some(name) => format!("{} {}", column + 1, quoted(name)),
            None => format!("{} (first value {})", column + 1, quoted(&self.examples[column])),
        };
        let listed = Vec::from_iter((0..self.count().min(MOST_LISTED)).map(entry)).join(", ");
        if self.count() > MOST_LISTED {
            format!("{listed} and {} more", self.count() - MOST_LISTED)
        } else {
            listed
        }
    }
}

/// Conditions, each a column and the value that it must have.
pub(in crate::input::trace) struct Selection<'a> {
    kept: Vec<(usize, &'a str)>,
    deleted: Vec<(usize, &'a str)>,
}

impl Selection<'_> {
    pub fn is_empty(&self) -> bool {
        self.kept.is_empty() && self.deleted.is_empty()
    }

    /// Whether the row is a delete. `None` if it is rejected.
    #[inline]
    pub fn judge<'a>(&self, field: impl Fn(usize) -> &'a [u8]) -> Option<bool> {
        let holds = |&(column, value): &(usize, &str)| decoded(field(column)) == value;
        let is_delete = !self.deleted.is_empty() && self.deleted.iter().all(holds);
        // With `--where op=put --delete-where op=del`, the deletes are wanted too.
        let is_waived = |column| is_delete && self.deleted.iter().any(|condition| condition.0 == column);
        self.kept.iter().all(|condition| holds(condition) || is_waived(condition.0)).then_some(is_delete)
    }
}
