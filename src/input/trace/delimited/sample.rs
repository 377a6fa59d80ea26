//! The first rows of a file, and the delimiter that they point to.

use std::collections::BTreeMap;

use super::records::{Record, Records};
use crate::input::trace::lines::Lines;
use crate::input::trace::value::{is_number, is_time};
use crate::input::trace::{Delimiter, TraceOptions};

const SAMPLE_ROWS: usize = 300;

/// How many fields the rows of a table have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub width: usize,
    /// The same without columns at the end that are always empty.
    pub filled: usize,
}

impl Shape {
    #[inline]
    pub fn fits(self, row: &Record) -> bool {
        row.width() == self.width || row.width() >= self.filled && row.filled() <= self.width
    }
}

pub(super) struct Sample {
    pub delimiter: Delimiter,
    /// Without the blank ones.
    pub rows: Vec<Record>,
    pub shape: Shape,
}

impl Sample {
    pub fn detect(head: &[u8], options: &TraceOptions) -> Self {
        if let Some(delimiter) = options.delimiter {
            return Self::cut(head, delimiter);
        }
        let whole = Self::cut(head, Delimiter::None);
        // Timestamps have spaces and commas of their own, and so do numbers, if the user says so.
        if whole
            .is_mostly(|row| is_time(row.field(0)) || options.decimal.is_some() && is_number(row.field(0)))
        {
            return whole;
        }
        // Of equals the last one wins, which is the least likely to occur within a value.
        let marked = [Delimiter::Pipe, Delimiter::Comma, Delimiter::Semicolon, Delimiter::Tab]
            .map(|mark| Self::cut(head, mark));
        let best = marked.into_iter().filter(Self::is_table).max_by_key(Self::regular_rows);
        let Some(table) = best.or_else(|| Some(Self::cut(head, Delimiter::Space)).filter(Self::is_table))
        else {
            return whole;
        };
        // A header that is one name shows that the rows are single values, whatever is in them.
        let is_header = |row: &Record| {
            options.column.as_ref().is_some_and(|name| super::naming::is_named(row.field(0), name))
        };
        let lone_header = whole.rows.iter().take(3).find(|row| is_header(row));
        if lone_header
            .is_some_and(|lone| !table.rows.iter().any(|row| row.line > lone.line && is_header(row)))
        {
            whole
        } else {
            table
        }
    }

    fn cut(head: &[u8], delimiter: Delimiter) -> Self {
        let mut records = Records::new(Lines::new(Box::new(head)), delimiter, u64::MAX);
        let mut rows: Vec<Record> = Vec::new();
        let mut widths = BTreeMap::new();
        // Errors are left for the real reading to report.
        while widths.values().sum::<usize>() < SAMPLE_ROWS
            && let Ok(Some(row)) = records.next()
        {
            if row.filled() > 0 {
                *widths.entry(row.width()).or_insert(0) += usize::from(!row.is_comment);
                rows.push(row.clone());
            }
        }
        // A tie goes to the width of the last row, since titles come first.
        let last = rows.iter().rfind(|row| !row.is_comment).map(Record::width);
        let width = widths
            .into_iter()
            .max_by_key(|&(width, count)| (count, Some(width) == last))
            .map_or(1, |commonest| commonest.0);
        let regular = rows.iter().filter(|row| !row.is_comment && row.width() == width);
        let filled = regular.map(Record::filled).max().unwrap_or(width);
        Self { delimiter, rows, shape: Shape { width, filled } }
    }

    /// The rows that are not comments.
    pub fn body(&self) -> impl Iterator<Item = &Record> {
        self.rows.iter().filter(|row| !row.is_comment)
    }

    pub fn is_mostly(&self, test: impl Fn(&Record) -> bool) -> bool {
        self.body().next().is_some() && 2 * self.body().filter(|row| test(row)).count() >= self.body().count()
    }

    fn is_table(&self) -> bool {
        self.shape.width > 1 && self.is_mostly(|row| row.width() > 1)
    }

    fn regular_rows(&self) -> usize {
        self.body().filter(|row| row.width() == self.shape.width).count()
    }
}
