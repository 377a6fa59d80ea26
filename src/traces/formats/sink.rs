//! Where every format hands its rows.

use std::sync::Arc;

use super::columns::{Columns, is_named};
use crate::fault::Fault;
use crate::notes::Notes;
use crate::options::TraceOptions;
use crate::value::{KeyType, Value};

pub(super) const LISTS: &str = "each list gave its items in turn";
pub(super) const ONE_LIST: &str = "only one column of the key may hold lists, and only of single values";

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
    /// Those that are not in the file, but have one value from the name of its folder.
    pub constants: Vec<(usize, Vec<u8>)>,
}

impl Wanted {
    /// Whether each row is just one key.
    pub fn is_bare(&self) -> bool {
        self.columns.len() == 1 && self.constants.is_empty()
    }

    /// The columns that the format is asked for, each once.
    pub fn in_file(&self) -> Vec<usize> {
        let own =
            self.columns.iter().filter(|&&column| self.constants.iter().all(|constant| constant.0 != column));
        Vec::from_iter(std::collections::BTreeSet::from_iter(own.copied()))
    }

    #[inline(always)]
    fn with_row<'v, T>(&self, in_file: impl Fn(usize) -> Value<'v>, then: impl FnOnce(&[Value]) -> T) -> T {
        let value = |column| match self.constants.iter().find(|constant| constant.0 == column) {
            Some((_, text)) => Value::Written(text),
            None => in_file(column),
        };
        let mut short = [Value::Missing; 4];
        let Some(row) = short.get_mut(..self.columns.len()) else {
            return then(&Vec::from_iter(self.columns.iter().map(|&column| value(column))));
        };
        for (place, &column) in row.iter_mut().zip(&self.columns) {
            *place = value(column);
        }
        then(row)
    }
}

/// Consecutive rows of a bare table.
#[derive(Clone, Copy)]
pub(crate) enum Integers<'a> {
    /// From text, where each had its plain spelling.
    Written(&'a [i128]),
    Typed(&'a [i64]),
    /// A whole column, which may be kept in place of a copy.
    Shared(&'a Arc<Vec<i64>>),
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
    /// Whether the keys so far have been integers, so that `take_integers` may be given those of a text.
    fn expects_integers(&self) -> bool;
    /// This is much faster than a row at a time.
    fn take_integers(&mut self, first_line: u64, keys: Integers) -> Result<(), Fault>;
    /// Faults of the keys that were held back so far must still name this file.
    fn end_file(&mut self) -> Result<(), Fault>;
}

pub(crate) struct Sink<'a> {
    pub options: &'a TraceOptions,
    pub notes: Notes,
    /// Those of the file that is being read.
    pub partitions: Vec<(String, Vec<u8>)>,
    pub receiver: &'a mut dyn Receiver,
}

impl Sink<'_> {
    pub fn start(&mut self, columns: &Columns, defaults: Defaults) -> Result<Wanted, Fault> {
        let options = self.options;
        let mut columns = columns.clone();
        let mut constants = Vec::new();
        let named = || {
            options.settings.column.iter().flat_map(|names| names.split(',')).chain(options.other_columns())
        };
        for (name, value) in &self.partitions {
            if named().any(|flag| is_named(name.as_bytes(), flag))
                && !columns.names.iter().any(|own| is_named(own, name))
            {
                constants.push((columns.count(), value.clone()));
                columns.names.resize(columns.count(), Vec::new());
                columns.names.push(name.clone().into_bytes());
            }
        }
        Ok(Wanted { constants, ..self.receiver.start(&columns, defaults, &mut self.notes)? })
    }

    #[inline]
    pub fn wants_more(&self) -> bool {
        self.receiver.wants_more()
    }

    pub fn rejects<'v>(&self, wanted: &Wanted, value: impl Fn(usize) -> Value<'v>) -> bool {
        wanted.with_row(value, |row| self.receiver.rejects(row))
    }

    /// So many rows without any value.
    #[inline]
    pub fn take_nulls(&mut self, wanted: &Wanted, line: u64, rows: u64) -> Result<(), Fault> {
        for _ in 0..rows {
            if self.wants_more() {
                self.take(wanted, line, false, |_| Value::Missing)?;
            }
        }
        Ok(())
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
