//! Rows as a table, CSV or JSON.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::text::{TERMINAL_WIDTH, lines_of};
use crate::{Cell, Row};

/// Between two columns of a table.
const GAP: usize = 2;
/// Text in a table's last column is wrapped, down to this width.
const NARROWEST_WRAPPED: usize = 30;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
}

impl Format {
    pub fn write(self, rows: impl IntoIterator<Item = Row>, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Table => write_table(&Vec::from_iter(rows), out),
            Self::Csv => write_csv(rows, out),
            Self::Json => write_json(rows, out),
        }
    }
}

/// Each column's width, and whether it is text.
fn layout(rows: &[Row]) -> Vec<(usize, bool)> {
    let column = |(index, (header, _)): (usize, &(&str, Cell))| {
        let width = rows.iter().map(|row| row[index].1.readable().width()).fold(header.width(), usize::max);
        (width, rows.iter().any(|row| matches!(row[index].1, Cell::Text(_))))
    };
    let mut layout = Vec::from_iter(rows.iter().take(1).flatten().enumerate().map(column));
    let before: usize = layout.iter().rev().skip(1).map(|column| column.0 + GAP).sum();
    if let Some((width, true)) = layout.last_mut() {
        let texts = Vec::from_iter(rows.iter().filter_map(|row| Some(row.last()?.1.readable())));
        let longest_word = texts.iter().flat_map(|text| text.split(' ')).map(|word| word.width()).max();
        let room = TERMINAL_WIDTH.saturating_sub(before).max(NARROWEST_WRAPPED);
        *width = (*width).min(room.max(longest_word.unwrap_or(0)));
    }
    layout
}

pub(super) fn table_width(rows: &[Row]) -> usize {
    layout(rows).iter().map(|column| column.0 + GAP).sum::<usize>().saturating_sub(GAP)
}

fn write_table(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    let (Some(first), layout) = (rows.first(), layout(rows)) else { return Ok(()) };
    let header = Vec::from_iter(first.iter().map(|(column, _)| column.to_string()));
    for texts in [header]
        .into_iter()
        .chain(rows.iter().map(|row| row.iter().map(|(_, cell)| cell.readable()).collect()))
    {
        let mut line = String::new();
        for (text, &(width, is_text)) in texts.iter().zip(&layout) {
            line += &match width.checked_sub(text.width()).map(|spare| " ".repeat(spare)) {
                Some(padding) if is_text => format!("{text}{padding}"),
                Some(padding) => format!("{padding}{text}"),
                None => lines_of(text, width).join(&format!("\n{}", " ".repeat(line.width()))),
            };
            line += &" ".repeat(GAP);
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn write_csv(rows: impl IntoIterator<Item = Row>, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = CsvWriter::new(out);
    rows.into_iter().try_for_each(|row| writer.write(&row))?;
    writer.finish().map(drop)
}

/// Writes CSV a row at a time. The first row gives the header.
pub(crate) struct CsvWriter<W: Write> {
    csv: csv::Writer<W>,
    started: bool,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W) -> Self {
        Self { csv: csv::Writer::from_writer(out), started: false }
    }

    /// For rows that will go below a header written elsewhere.
    pub fn headless(out: W) -> Self {
        Self { started: true, ..Self::new(out) }
    }

    /// Writes the header of rows like this one, unless that is done.
    pub fn start(&mut self, row: &Row) -> io::Result<()> {
        if std::mem::replace(&mut self.started, true) {
            return Ok(());
        }
        self.csv.write_record(row.iter().map(|(column, _)| column)).map_err(into_io)
    }

    pub fn write(&mut self, row: &Row) -> io::Result<()> {
        self.start(row)?;
        let fields = row.iter().map(|(_, cell)| match cell {
            Cell::Text(text) => defused(text),
            Cell::Exact(digits) => digits.clone(),
            Cell::Whole(value) | Cell::Bytes(value) => value.to_string(),
            other => other.number().map(decimal).unwrap_or_default(),
        });
        self.csv.write_record(fields).map_err(into_io)
    }

    pub fn finish(self) -> io::Result<W> {
        self.csv.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

/// Keeps the error's kind, by which a closed pipe is known.
fn into_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
#[inline]
fn defused(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

/// Six decimals, or six significant digits of a value too small for that.
pub fn decimal(value: f64) -> String {
    if value == 0.0 || value.abs() >= 1e-3 { format!("{value:.6}") } else { format!("{value:.5e}") }
}

fn write_json(rows: impl IntoIterator<Item = Row>, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "[")?;
    for (index, row) in rows.into_iter().enumerate() {
        let fields = row.iter().map(|(column, cell)| {
            let value = match cell {
                Cell::Text(text) | Cell::Exact(text) => serde_json::Value::from(text.as_str()).to_string(),
                Cell::Whole(value) | Cell::Bytes(value) => value.to_string(),
                other => other.number().map_or_else(|| "null".to_owned(), decimal),
            };
            format!("\"{column}\": {value}")
        });
        write!(
            out,
            "{}\n  {{{}}}",
            if index == 0 { "" } else { "," },
            fields.collect::<Vec<_>>().join(", ")
        )?;
    }
    writeln!(out, "\n]")
}
