//! Where the titles and the header end and the keys begin.

use super::records::Record;
use super::sample::Sample;
use crate::fault::Fault;
use crate::formats::columns::{is_named, number_of};
use crate::formats::sink::Sink;
use crate::value::number::is_number;
use crate::value::time::is_time;
use crate::value::{decoded, hex, is_missing, quoted};

/// The last words of names that columns of text keys tend to have.
const USUAL_NAMES: [&str; 12] =
    ["key", "keys", "id", "ids", "uuid", "guid", "url", "name", "user", "username", "email", "path"];
/// Rows of titles and headers, at most, in a table that has only text to go by.
const LEADING_ROWS: usize = 3;

pub(super) struct Start<'a> {
    pub header: Option<&'a Record>,
    /// The first line that may hold a key.
    pub line: u64,
}

impl<'a> Start<'a> {
    fn after(header: &'a Record) -> Self {
        Self { header: Some(header), line: header.line + 1 }
    }

    pub fn find(sample: &'a Sample, sink: &Sink) -> Result<Self, Fault> {
        let options = sink.options;
        if let Some(header) = named_header(sample, sink) {
            return Ok(Self::after(header));
        }
        let rows: Vec<_> = sample
            .body()
            .skip_while(|row| options.settings.header != Some(false) && is_title(sample, row))
            .collect();
        let Some(&first) = rows.first() else {
            return Ok(Self { header: None, line: sample.rows.last().map_or(1, |row| row.line + 1) });
        };
        let header = match options.settings.header {
            Some(false) => None,
            Some(true) => Some(header_by_values(sample, &rows).flatten().unwrap_or(first)),
            None if is_shown_by_nulls(sample, &rows) => Some(first),
            None => header_by_values(sample, &rows).map_or_else(|| header_of_text(&rows), Ok)?,
        };
        Ok(header.map_or(Self { header: None, line: first.line }, Self::after))
    }
}

/// The first row that has every column that the flags name. A real row is preferred to a comment.
fn named_header<'a>(sample: &'a Sample, sink: &Sink) -> Option<&'a Record> {
    let options = sink.options;
    let is_partition = |name: &str| sink.partitions.iter().any(|column| is_named(column.0.as_bytes(), name));
    let has = |row: &Record, name: &str| (0..row.width()).any(|column| is_named(row.field(column), name));
    let key = options.settings.column.as_deref().unwrap_or_default();
    let is_one_name = sample.rows.iter().any(|row| has(row, key));
    let key_parts = key.split(|character| character == ',' && !is_one_name).filter(|name| !name.is_empty());
    let names: Vec<_> = key_parts
        .chain(options.other_columns())
        .filter(|name| number_of(name).is_none() && !is_partition(name))
        .collect();
    let is_header = |row: &&Record| {
        (options.settings.ragged || sample.shape.fits(row)) && names.iter().all(|name| has(row, name))
    };
    // Below a row of keys, a name is only a value that happens to equal it.
    let leading = || {
        sample.rows.iter().take_while(|row| {
            row.is_comment
                || !sample.shape.fits(row)
                || is_word(row.field(0))
                || is_header(row)
                || row.field(0).is_empty()
        })
    };
    let header = leading()
        .filter(|row| !row.is_comment)
        .find(is_header)
        .or_else(|| leading().filter(is_header).last());
    header.filter(|_| !names.is_empty() && options.settings.header != Some(false))
}

pub(super) fn is_value(field: &[u8]) -> bool {
    is_number(field) || is_time(field) || hex::is_marked(field)
}

/// What starts with a digit is a mistyped value, not a name.
fn is_word(field: &[u8]) -> bool {
    !is_missing(field) && !is_value(field) && !field[0].is_ascii_digit()
}

/// Words that do not fill the table's columns, or a sentence above a single column of terser keys.
fn is_title(sample: &Sample, row: &Record) -> bool {
    let is_sentence = |row: &Record| row.field(0).contains(&b' ') && is_word(row.field(0));
    if sample.shape.filled == 1 && sample.shape.fits(row) {
        // Directly above keys, a blank line is a NULL.
        let next = sample.rows.iter().find(|next| next.line > row.line);
        let is_above_header = next.is_some_and(|next| next.line > row.line + 1 && is_word(next.field(0)));
        return is_sentence(row)
            && !sample.is_mostly(is_sentence)
            && !sample.body().skip(LEADING_ROWS + 2).any(is_sentence)
            || is_word(row.field(0)) && is_above_header && sample.has_mostly(0, is_value);
    }
    is_word(row.field(0))
        && (!sample.shape.fits(row) || row.filled() == 1 && sample.is_mostly(|row| row.filled() > 1))
}

/// Whether a single column's first row must be its header: a shell has counted the lines below it, or all are NULL.
fn is_shown_by_nulls(sample: &Sample, rows: &[&Record]) -> bool {
    let lines_below = sample.last_line - rows[0].line;
    let are_all_null = lines_below > 1 && rows[1..].iter().all(|row| is_missing(row.field(0)));
    let is_shown = sample
        .counted_rows
        .map_or(are_all_null, |counted| counted + 1 == lines_below && rows.len() as u64 <= counted);
    sample.shape.filled == 1 && is_word(rows[0].field(0)) && is_shown
}

/// The last leading row with words where the others have numbers or times. `None` if no column has those.
fn header_by_values<'a>(sample: &Sample, rows: &[&'a Record]) -> Option<Option<&'a Record>> {
    let has_values = |&column: &usize| sample.has_mostly(column, is_value);
    let columns: Vec<_> = (0..sample.shape.filled).filter(has_values).collect();
    let has_word = |row: &Record| columns.iter().any(|&column| is_word(row.field(column)));
    let has_value = |row: &Record| columns.iter().any(|&column| is_value(row.field(column)));
    // With one column to go by, a second word is a bad key.
    let most = if sample.shape.filled == 1 { 1 } else { rows.len() };
    let leading = rows
        .iter()
        .take(most)
        .take_while(|row| has_word(row) || !sample.shape.fits(row) && is_word(row.field(0)));
    (!columns.is_empty()).then(|| leading.filter(|row| !has_value(row)).last().copied())
}

/// The kinds of character in a field: digits, each case of letter, and each mark on its own.
fn kinds(field: &[u8]) -> u128 {
    let kind = |byte: &u8| match byte {
        b'0'..=b'9' => b'0',
        b'A'..=b'Z' => b'A',
        b'a'..=b'z' | 128.. => b'a',
        mark => *mark,
    };
    field.iter().fold(0, |kinds, byte| kinds | 1 << kind(byte))
}

/// Among text, only its name or its unlikeness to the rows below can tell a header from a key.
fn header_of_text<'a>(rows: &[&'a Record]) -> Result<Option<&'a Record>, Fault> {
    /// With fewer rows below it, a key may well be the only one of its kind.
    const CONVINCING: usize = 20;
    let first = rows[0];
    let below = &rows[1..];
    let columns = || 0..first.filled();
    let others = |column| {
        below
            .iter()
            .filter(|row| !row.is_like(first))
            .map(move |row| row.field(column))
            .filter(|field| !is_missing(field))
    };
    let is_made_of = |column, marks: &str| {
        decoded(first.field(column))
            .chars()
            .all(|character| character.is_alphabetic() || marks.contains(character))
    };
    let is_usual = |column| {
        let name = decoded(first.field(column)).to_lowercase();
        name.rsplit(['_', '-', ' ']).next().is_some_and(|word| USUAL_NAMES.contains(&word))
    };
    let are_names = columns().all(|column| is_made_of(column, "_- "));
    // Such as `sha256`, `t.code` or `lower(email)`.
    let are_expressions = columns().all(|column| {
        is_made_of(column, "_- 0123456789.,()?*:'`")
            && !first.field(column).first().is_some_and(u8::is_ascii_digit)
    });
    let is_surely_odd = |column| {
        let own = first.field(column);
        let mut lengths = others(column).map(<[u8]>::len);
        let stem = |field: &[u8]| Vec::from_iter(field.iter().copied().filter(|byte| !byte.is_ascii_digit()));
        let is_call = |field: &[u8]| field.ends_with(b")") || field == b"?column?";
        let width = lengths.next().filter(|&width| lengths.all(|other| other == width));
        is_call(own) && !own.contains(&b' ') && !others(column).any(is_call) && width.is_some()
            || others(column).count() >= CONVINCING
                && width.is_some_and(|width| width != own.len())
                && others(column).all(|field| stem(field) != stem(own))
    };
    let is_odd = |column| {
        let own = kinds(first.field(column));
        let any = others(column).fold(0, |any, field| any | kinds(field));
        let lacked = others(column).fold(u128::MAX, |all, field| all & kinds(field)) & !own;
        are_names && others(column).count() >= LEADING_ROWS && lacked & kinds(b"0") != 0
            || others(column).count() >= CONVINCING && (lacked != 0 || own & !any & kinds(b"_(?a") != 0)
    };
    if are_names && columns().any(is_usual) || are_expressions && columns().any(is_surely_odd) {
        Ok(Some(first))
    } else if are_expressions && columns().any(is_odd) {
        let cause = format!(
            "{} may be a header or a key; settle it with --header yes or --header no",
            quoted(first.field(0))
        );
        Err(Fault::line(first.line, cause))
    } else {
        Ok(None)
    }
}
