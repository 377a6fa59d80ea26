//! Delimited text as people save it.

mod header;
mod layout;
mod naming;
mod records;
mod sample;

use header::Start;
pub(super) use layout::Columns;
use records::{Record, Records};
use sample::Sample;

use super::collector::Collector;
use super::input::{Input, peek, quoted};
use super::lines::{LONGEST_LINE, Lines};
use super::value::{KeyParser, is_missing};
use super::{Delimiter, Fault, Notes, TraceOptions};

pub(super) fn read(
    input: Input,
    options: &TraceOptions,
    keys: &mut Collector,
    notes: &mut Notes,
) -> Result<(), Fault> {
    let (head, input) = peek(input, LONGEST_LINE + 1)?;
    let whole_lines =
        memchr::memrchr2(b'\n', b'\r', &head).filter(|_| head.len() > LONGEST_LINE).unwrap_or(head.len());
    let sample = Sample::detect(&head[..whole_lines], options);
    let start = Start::find(&sample, options)?;
    let mut records = Records::new(Lines::new(input), sample.delimiter, start.line);
    if sample.body().next().is_none() {
        // Nothing to detect from: the file is empty, or reading it will say what is wrong.
        while let Some(row) = records.next()? {
            if !row.is_comment && row.filled() > 0 {
                return Err(Fault::line(row.line, "the first key must be within the first 1 MiB"));
            }
        }
        return Ok(());
    }
    let columns = Columns::of(&sample, &start);
    let (key_column, filters) = (columns.key_column(&sample, options)?, columns.selection(options)?);
    notes.layout = describe(&start, key_column);

    let mut parser = KeyParser::new(options, None, keys);
    parser.points_may_group = sample.delimiter == Delimiter::Semicolon;
    let mut totals = Totals::default();
    let are_bare_keys = sample.delimiter == Delimiter::None && filters.is_empty() && head.contains(&b'\n');
    while parser.wants_more()
        && let Some(row) = records.next()?
    {
        if row.filled() == 0 || start.header.is_some_and(|header| header.line == row.line) {
            continue;
        }
        if row.is_comment || row.line < start.line {
            notes.titles += 1;
        } else if !sample.shape.fits(row) && !options.ragged {
            let (found, usual) = (row.width(), sample.shape.width);
            let cause = format!(
                "the row has {found} fields where the others have {usual}; see --delimiter and --ragged"
            );
            return Err(Fault::line(row.line, cause));
        } else if filters.judge(|column| row.field(column)).is_none() {
            notes.filtered += 1;
        } else if is_missing(row.field(key_column)) {
            notes.missing += 1;
        } else {
            if filters.judge(|column| row.field(column)) == Some(true) {
                parser.mark_delete()?;
            }
            parser.push(row.field(key_column), row.line)?;
            if key_column > 0 {
                totals.see(row);
            } else if are_bare_keys {
                // The commonest file skips the cutting into fields, which would double its cost.
                records.lines.take_while(|text, line| parser.push_if_integer(text, line))?;
            }
        }
    }
    parser.finish()?;
    totals.check()
}

fn describe(start: &Start, key_column: usize) -> String {
    match start.header {
        Some(header) => {
            format!(" from column {} (header on line {})", quoted(header.field(key_column)), header.line)
        }
        None => format!(" from column {} (no header)", key_column + 1),
    }
}

/// Watches for a spreadsheet's last row of sums, whose number would pass for a key.
#[derive(Default)]
struct Totals {
    seen: u64,
    last_row: Option<u64>,
}

impl Totals {
    #[inline]
    fn see(&mut self, row: &Record) {
        let is_total =
            ["total", "totals", "sum"].iter().any(|word| row.field(0).eq_ignore_ascii_case(word.as_bytes()));
        self.seen += u64::from(is_total);
        self.last_row = is_total.then_some(row.line);
    }

    fn check(&self) -> Result<(), Fault> {
        match self.last_row {
            Some(line) if self.seen == 1 => {
                Err(Fault::line(line, "this looks like a row of totals, not a key; remove it"))
            }
            _ => Ok(()),
        }
    }
}
