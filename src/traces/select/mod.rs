//! The third stage: from rows to writes. It says which rows count, and which keys each stands for.

mod filter;
mod requests;
mod unmatched;

use std::ops::Range;

use filter::Filters;
use requests::Requests;
use unmatched::Unmatched;

use super::fault::Fault;
use super::formats::{Columns, Defaults, Wanted};
use super::notes::Notes;
use super::options::{Nulls, TraceOptions};
use super::value::Value;

/// What one row stands for.
pub(super) struct Writes<'r> {
    pub line: u64,
    pub is_delete: bool,
    /// A value for each column of the key.
    pub key: &'r [Value<'r>],
    /// Of a request: they take the place of the key's last value in turn, again and again.
    pub blocks: Option<Range<i128>>,
    pub count: u64,
}

/// The flags, resolved for the table that is being read. A row starts with its key.
pub(super) struct Selector<'a> {
    options: &'a TraceOptions,
    key_columns: usize,
    filters: Filters<'a>,
    requests: Option<Requests>,
    /// The place in the row of `--times`.
    times: Option<usize>,
    unmatched: Unmatched<'a>,
}

impl<'a> Selector<'a> {
    pub fn new(options: &'a TraceOptions) -> Self {
        let filters = Filters::default();
        let unmatched = Unmatched::new(options);
        Self { options, key_columns: 0, filters, requests: None, times: None, unmatched }
    }

    pub fn start(
        &mut self,
        columns: &Columns,
        defaults: Defaults,
        notes: &mut Notes,
    ) -> Result<Wanted, Fault> {
        let options = self.options;
        let key = match &options.settings.column {
            Some(wanted) => columns.find_key(wanted)?,
            None if !defaults.key.is_empty() => defaults.key.iter().map(|part| part.0).collect(),
            None if columns.count() <= 1 => vec![0],
            None => {
                let listed = columns.listed();
                let advice = defaults.advice;
                return Err(Fault::Usage(format!(
                    "there are several columns; pick one with --column: {listed}{advice}"
                )));
            }
        };
        notes.key = columns.describe(&key);
        let mut row = key.clone();
        self.key_columns = key.len();
        self.filters = Filters::new(options, columns, &mut row)?;
        let filtered = row[key.len()..].to_owned();
        self.requests = Requests::new(options, columns, defaults, &mut row)?;
        if let Some(requests) = &self.requests {
            notes.remark(format!("each key is a block of {} bytes", requests.block));
        }
        self.times = options.settings.times.is_some().then_some(row.len());
        row.extend(options.settings.times.as_ref().map(|name| columns.find("--times", name)).transpose()?);
        Ok(Wanted { columns: row, key, filtered, constants: Vec::new() })
    }

    pub fn rejects(&self, row: &[Value]) -> bool {
        self.filters.judge(row).is_none()
    }

    /// `None` if the row is rejected or has no key.
    #[inline]
    pub fn writes<'r>(
        &mut self,
        line: u64,
        is_delete: bool,
        row: &'r [Value],
        notes: &mut Notes,
    ) -> Result<Option<Writes<'r>>, Fault> {
        self.unmatched.see(row, &self.filters.places);
        let Some(is_named_delete) = self.filters.judge(row) else {
            notes.filtered += 1;
            return Ok(None);
        };
        let key = &row[..self.key_columns];
        if key.iter().any(|value| value.is_missing()) {
            if self.options.nulls != Some(Nulls::Keep) || self.requests.is_some() {
                notes.missing += 1;
                return Ok(None);
            }
            notes.nulls += 1;
        }
        let times = self.times.map_or(Ok(1), |place| requests::whole(row[place], false, "--times", line))?;
        let blocks = self
            .requests
            .as_ref()
            .map(|requests| requests.blocks(key[key.len() - 1], row, line))
            .transpose()?;
        let count = blocks.as_ref().map_or(times, |blocks| times.saturating_mul(blocks.end - blocks.start));
        notes.empty_requests += u64::from(count == 0);
        let count = count.try_into().unwrap_or(u64::MAX);
        let is_delete = is_delete || is_named_delete;
        Ok(Some(Writes { line, is_delete, key, blocks, count }))
    }

    /// About filters that did nothing, in a trace with so many `deletes`.
    pub fn warnings(&self, deletes: u64) -> Result<Vec<String>, Fault> {
        self.unmatched.check_types().map(|()| self.unmatched.warnings(deletes))
    }
}
