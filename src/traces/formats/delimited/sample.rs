//! The first rows of a file, and the delimiter that they point to.

use std::collections::BTreeMap;

use super::records::{Dialect, Record, Records};
use super::shells::row_count;
use crate::formats::columns::is_named;
use crate::options::{Delimiter, TraceOptions};
use crate::source::{LONGEST_LINE, Lines};
use crate::value::is_missing;
use crate::value::number::is_number;
use crate::value::time::is_time;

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

/// Excel's `sep=;`.
fn declared_delimiter(line: &[u8]) -> Option<Delimiter> {
    match line.strip_prefix(b"\"").unwrap_or(line).strip_prefix(b"sep=")? {
        [] | [b'\t' | b'"', ..] => Some(Delimiter::Tab),
        [b',', ..] => Some(Delimiter::Comma),
        [b';', ..] => Some(Delimiter::Semicolon),
        [b'|', ..] => Some(Delimiter::Pipe),
        _ => None,
    }
}

/// Whether it is that line, or a shell's count of rows.
#[inline]
pub(super) fn is_aside(row: &Record) -> bool {
    let text = row.text();
    text.len() <= 5 && declared_delimiter(text).is_some() || row_count(text).is_some()
}

pub(super) struct Sample {
    pub dialect: Dialect,
    /// Without the blank ones.
    pub rows: Vec<Record>,
    pub shape: Shape,
    /// The last that it has seen.
    pub last_line: u64,
    /// The count of rows on that line, if it is a shell's.
    pub counted_rows: Option<u64>,
}

impl Sample {
    pub fn detect(head: &[u8], options: &TraceOptions) -> Self {
        let mut sample = Self::by_delimiter(head, options);
        sample.shape_by_kept_rows(options);
        let mut dialect = sample.dialect;
        if !dialect.may_be_raw() {
            return sample;
        }
        // `mysql --batch` leaves a CR in a value as it is. No number has one.
        let count = |byte| memchr::memchr_iter(byte, head).count();
        let lone_crs = count(b'\r') - memchr::memmem::find_iter(head, b"\r\n").count();
        let may_hold_cr = match dialect.delimiter {
            Delimiter::None => !sample.is_mostly(|row| is_number(row.field(0)) || is_time(row.field(0))),
            delimiter => delimiter != Delimiter::Space,
        };
        dialect.keeps_cr = may_hold_cr && head.ends_with(b"\n") && lone_crs <= 2 * count(b'\n');
        if count(b'"') > 0 {
            let mut records = Records::new(Lines::new(Box::new(head)), dialect, u64::MAX);
            // The end of a long file's head may cut a quote short.
            let lines = if head.len() > LONGEST_LINE / 2 { count(b'\n') as u64 / 2 } else { u64::MAX };
            while !records.saw_raw_quotes
                && records.next().is_ok_and(|row| row.is_some_and(|row| row.line < lines))
            {}
            dialect.has_quoting = !records.saw_raw_quotes;
        }
        let mut sample = Self::cut_as(head, dialect);
        sample.shape_by_kept_rows(options);
        sample
    }

    /// Rows that `--where` rejects may be of any width, and may be the most.
    fn shape_by_kept_rows(&mut self, options: &TraceOptions) {
        let has =
            |row: &Record, value: &str| (0..row.width()).any(|column| row.field(column) == value.as_bytes());
        let kept = Vec::from_iter(
            self.body().filter(|row| options.filters.iter().any(|filter| has(row, &filter.value))),
        );
        if let Some(first) = kept
            .first()
            .filter(|first| !self.shape.fits(first) && kept.iter().all(|row| row.width() == first.width()))
        {
            self.shape = Shape { width: first.width(), filled: first.width() };
        }
    }

    fn by_delimiter(head: &[u8], options: &TraceOptions) -> Self {
        if let Some(delimiter) =
            options.settings.delimiter.or_else(|| declared_delimiter(Lines::filled(head).next()?))
        {
            return Self::cut(head, delimiter);
        }
        let whole = Self::cut(head, Delimiter::None);
        let wants_several = options.settings.column.as_ref().is_some_and(|names| names.contains(','));
        // Timestamps have spaces and commas of their own, and so do numbers, if the user says so.
        if !wants_several
            && whole.is_mostly(|row| {
                is_time(row.field(0)) || options.settings.decimal.is_some() && is_number(row.field(0))
            })
        {
            return whole;
        }
        // Of equals the last one wins, which is the least likely to occur within a value.
        let marked =
            [Delimiter::Pipe, Delimiter::Comma, Delimiter::Semicolon, Delimiter::Tab, Delimiter::CtrlA]
                .map(|mark| Self::cut(head, mark));
        let best = marked.into_iter().filter(Self::is_table).max_by_key(Self::regular_rows);
        let Some(table) = best.or_else(|| Some(Self::cut(head, Delimiter::Space)).filter(Self::is_table))
        else {
            return whole;
        };
        // A header that is one name shows that the rows are single values, whatever is in them.
        let is_header =
            |row: &Record| options.settings.column.as_ref().is_some_and(|name| is_named(row.field(0), name));
        let lone_header = whole.rows.iter().take(3).find(|row| is_header(row) && !wants_several);
        if lone_header
            .is_some_and(|lone| !table.rows.iter().any(|row| row.line > lone.line && is_header(row)))
        {
            whole
        } else {
            table
        }
    }

    fn cut(head: &[u8], delimiter: Delimiter) -> Self {
        Self::cut_as(head, Dialect { delimiter, has_quoting: true, keeps_cr: false })
    }

    fn cut_as(head: &[u8], dialect: Dialect) -> Self {
        let mut records = Records::new(Lines::new(Box::new(head)), dialect, u64::MAX);
        let mut rows: Vec<Record> = Vec::new();
        let mut widths = BTreeMap::new();
        let mut last_line = 0;
        let mut counted_rows = None;
        // Errors are left for the real reading to report.
        while widths.values().sum::<usize>() < SAMPLE_ROWS
            && rows.len() < 100 * SAMPLE_ROWS
            && let Ok(Some(row)) = records.next()
        {
            last_line = row.line;
            counted_rows = row_count(row.text());
            if row.filled() > 0 && !is_aside(row) {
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
        Self { dialect, rows, shape: Shape { width, filled }, last_line, counted_rows }
    }

    /// The rows that are not comments.
    pub fn body(&self) -> impl Iterator<Item = &Record> {
        self.rows.iter().filter(|row| !row.is_comment)
    }

    pub fn is_mostly(&self, test: impl Fn(&Record) -> bool) -> bool {
        self.body().next().is_some() && 2 * self.body().filter(|row| test(row)).count() >= self.body().count()
    }

    /// Whether most of a column's fields that are not missing pass the test.
    pub fn has_mostly(&self, column: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        let present = || self.body().map(|row| row.field(column)).filter(|field| !is_missing(field));
        present().next().is_some() && 2 * present().filter(|field| test(field)).count() >= present().count()
    }

    fn is_table(&self) -> bool {
        self.shape.width > 1 && self.is_mostly(|row| row.width() > 1)
    }

    fn regular_rows(&self) -> usize {
        self.body().filter(|row| row.width() == self.shape.width).count()
    }
}
