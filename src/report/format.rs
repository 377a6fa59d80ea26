//! Rows as a table, CSV or JSON.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::{Cell, Row};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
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

fn write_table(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    let Some(first) = rows.first() else { return Ok(()) };
    let mut lines = vec![first.iter().map(|(column, _)| column.to_string()).collect::<Vec<_>>()];
    lines.extend(rows.iter().map(|row| row.iter().map(|(_, cell)| cell.readable()).collect()));
    let width = |column: usize| lines.iter().map(|line| line[column].width()).max().unwrap_or(0);
    let is_text = |column: usize| rows.iter().any(|row| matches!(row[column].1, Cell::Text(_)));
    let layout: Vec<_> = (0..first.len()).map(|column| (width(column), is_text(column))).collect();
    for line in &lines {
        let cells = line.iter().zip(&layout).map(|(text, &(width, is_text))| {
            let padding = " ".repeat(width - text.width());
            if is_text { format!("{text}{padding}") } else { format!("{padding}{text}") }
        });
        writeln!(out, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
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
            Cell::Whole(value) => value.to_string(),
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
fn defused(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

/// Six decimals, or six significant digits of a value too small for that.
pub(crate) fn decimal(value: f64) -> String {
    if value == 0.0 || value.abs() >= 1e-3 { format!("{value:.6}") } else { format!("{value:.5e}") }
}

fn write_json(rows: impl IntoIterator<Item = Row>, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "[")?;
    for (index, row) in rows.into_iter().enumerate() {
        let fields = row.iter().map(|(column, cell)| {
            let value = match cell {
                Cell::Text(text) | Cell::Exact(text) => serde_json::Value::from(text.as_str()).to_string(),
                Cell::Whole(value) => value.to_string(),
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
