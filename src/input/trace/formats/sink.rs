//! Where every format hands its rows.

use super::columns::Columns;
use crate::input::trace::fault::Fault;
use crate::input::trace::notes::Notes;
use crate::input::trace::options::TraceOptions;
use crate::input::trace::value::{KeyType, Value};

/// What a format knows of its columns, unless the flags say otherwise.
#[derive(Clone, Copy, Default)]
pub(crate) struct Defaults {
    /// The key's columns, each with its type.
    pub key: &'static [(usize, KeyType)],
    /// The column of a request's length, and the bytes in a unit of it and of the key.
    pub length: Option<(usize, u64)>,
    /// What else to try if there are several columns and none is chosen.
    pub advice: &'static str,
    /// Whether the file hints at a country that writes 1234 as 1.234.
    pub points_may_group: bool,
}

/// The columns of a table that the flags use.
#[derive(Clone)]
pub(crate) struct Wanted {
    /// A row that is handed on has these, in this order.
    pub columns: Vec<usize>,
    pub key: Vec<usize>,
    pub filtered: Vec<usize>,
}

impl Wanted {
    /// Whether each row is just one key.
    pub fn is_bare(&self) -> bool {
        self.columns.len() == 1
    }

    #[inline(always)]
    fn with_row<'v, T>(&self, value: impl Fn(usize) -> Value<'v>, then: impl FnOnce(&[Value<'v>]) -> T) -> T {
        let mut short = [Value::Missing; 4];
        let Some(row) = short.get_mut(..self.columns.len()) else {
            return then(&Vec::from_iter(self.columns.iter().map(|&column| value(column))));
        };
        row.iter_mut().zip(&self.columns).for_each(|(place, &column)| *place = value(column));
        then(row)
    }
}

/// The stages after the formats.
pub(crate) trait Receiver {
    /// A table begins.
    fn start(&mut self, columns: &Columns, defaults: Defaults, notes: &mut Notes) -> Result<Wanted, Fault>;
    fn wants_more(&self) -> bool;
    /// Whether the filters reject a row.
    fn rejects(&self, row: &[Value]) -> bool;
    /// Returns whether the row had a key and was not rejected.
    fn take(&mut self, line: u64, is_delete: bool, row: &[Value], notes: &mut Notes) -> Result<bool, Fault>;
    /// Whether the keys so far have been integers, so that `take_integers` may be used.
    fn expects_integers(&self) -> bool;
    /// Takes consecutive rows of a bare table, which is much faster than one at a time.
    fn take_integers(&mut self, first_line: u64, keys: &[i128]) -> Result<(), Fault>;
    /// Faults of the keys that were held back so far must still name this file.
    fn end_file(&mut self) -> Result<(), Fault>;
}

pub(crate) struct Sink<'a> {
    pub options: &'a TraceOptions,
    pub notes: Notes,
    pub receiver: &'a mut dyn Receiver,
}

impl Sink<'_> {
    pub fn start(&mut self, columns: &Columns, defaults: Defaults) -> Result<Wanted, Fault> {
        self.receiver.start(columns, defaults, &mut self.notes)
    }

    #[inline]
    pub fn wants_more(&self) -> bool {
        self.receiver.wants_more()
    }

    pub fn rejects<'v>(&self, wanted: &Wanted, value: impl Fn(usize) -> Value<'v>) -> bool {
        wanted.with_row(value, |row| self.receiver.rejects(row))
    }

    #[inline]
    pub fn take<'v>(
        &mut self,
        wanted: &Wanted,
        line: u64,
        is_delete: bool,
        value: impl Fn(usize) -> Value<'v>,
    ) -> Result<bool, Fault> {
        wanted.with_row(value, |row| self.receiver.take(line, is_delete, row, &mut self.notes))
    }
}
