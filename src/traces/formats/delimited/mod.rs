//! Delimited text as people save it.

mod header;
mod quotes;
mod records;
mod sample;
mod shells;

use header::{Start, is_value};
use records::{Record, Records};
use sample::{Sample, is_aside};

use super::columns::Columns;
use super::sink::{Defaults, Integers, Sink, Wanted};
use crate::fault::Fault;
use crate::options::Delimiter;
use crate::source::{Input, Lines};
use crate::value::{KeyType, Value, number, quoted};

/// `head` is the input's first whole lines.
pub(super) fn read(input: Input, head: &[u8], sink: &mut Sink) -> Result<(), Fault> {
    let options = sink.options;
    if options.settings.delimiter.is_none() && shells::is_drawn(head)? {
        let mut lines = Lines::new(input);
        lines.keeps_cr = head.contains(&b'\n');
        return shells::read(lines, head, sink);
    }
    let sample = Sample::detect(head, options);
    let start = Start::find(&sample, sink)?;
    let mut records = Records::new(Lines::new(input), sample.dialect, start.line);
    if sample.body().next().is_none() {
        // Nothing to detect from: the file is empty, or reading it will say what is wrong.
        while let Some(row) = records.next()? {
            if !row.is_comment && row.filled() > 0 && !is_aside(row) || row.line > head.len() as u64 + 1 {
                return Err(Fault::line(row.line, "the first key must be within the first 1 MiB"));
            }
        }
        return Ok(());
    }
    let wanted = start_table(&sample, &start, sink)?;
    let are_bare_keys =
        sample.dialect.delimiter == Delimiter::None && wanted.is_bare() && head.contains(&b'\n');
    // Among numbers and times `""` can only be a missing value, and pandas writes that so.
    let is_text = |&column: &usize| {
        options.settings.key_type.map_or(!sample.has_mostly(column, is_value), |kind| kind == KeyType::Text)
    };
    let text_keys = Vec::from_iter(wanted.key.iter().copied().filter(is_text));
    // The line above the first row that a shell's next count covers.
    let mut totals = Totals::default();
    let mut counted_from = start.line - 1;
    // In one column an empty line is a NULL, unless a shell or a title has left it.
    let mut integers = Vec::new();
    let mut empty_lines = 0;
    let mut is_in_table = true;
    while sink.wants_more()
        && let Some(row) = records.next()?
    {
        let is_empty_key = |column: &usize| row.empty_strings.contains(column) && text_keys.contains(column);
        let field = |column| {
            if is_empty_key(&column) { Value::Quoted(b"") } else { Value::Written(row.field(column)) }
        };
        let is_row_of_nulls = row.width() > 1 && sample.shape.fits(row) && row.line >= start.line;
        if row.filled() == 0
            && !(is_row_of_nulls && options.nulls.is_some())
            && !text_keys.iter().any(is_empty_key)
        {
            empty_lines += u64::from(sample.shape.filled == 1 && is_in_table && !row.is_comment);
            continue;
        }
        let empty_before = std::mem::take(&mut empty_lines);
        if start.header.is_some_and(|header| header.line == row.line) {
            continue;
        } else if let Some(counted) = shells::row_count(row.text()).filter(|_| row.line >= start.line) {
            let line = row.line;
            let found = line - 1 - std::mem::replace(&mut counted_from, line);
            // Some shells leave a blank line above their count.
            let margin = u64::from(found == counted + 1 && start.header.is_some());
            let found = found - margin;
            sink.take_nulls(&wanted, line, empty_before.saturating_sub(margin))?;
            sink.notes.titles += 1;
            is_in_table = false;
            shells::check_count(counted, found, line, start.header.is_some())?;
        } else if row.is_comment || row.line < start.line || is_aside(row) {
            sink.notes.titles += 1;
        } else if start.header.is_some_and(|header| row.is_like(header)) {
            sink.notes.headers += 1;
            is_in_table = true;
            counted_from = if counted_from < start.line { counted_from + 1 } else { row.line };
        } else if !sample.shape.fits(row) && !options.settings.ragged && !is_rejected(row, &wanted, sink) {
            let found = row.width();
            let usual = sample.shape.width;
            let cause = format!(
                "the row has {found} fields where the others have {usual}; see --delimiter and --ragged"
            );
            return Err(Fault::line(row.line, cause));
        } else if sink
            .take_nulls(&wanted, row.line, empty_before)
            .and_then(|()| sink.take(&wanted, row.line, false, field))?
        {
            let next_line = row.line + 1;
            if !wanted.key.contains(&0) {
                totals.see(row);
            } else if let Some(lines) =
                records.lines().filter(|_| are_bare_keys && sink.receiver.expects_integers())
            {
                // The commonest file skips the cutting into fields, which would double its cost.
                integers.clear();
                lines.take_while(|text| {
                    !matches!(text, [b'0', _, ..] | [b'-', b'0', ..])
                        && number::plain_integer(text).map(|key| integers.push(key)).is_some()
                });
                sink.receiver.take_integers(next_line, Integers::Written(&integers))?;
            }
        }
    }
    sink.take_nulls(&wanted, 0, empty_lines)?;
    if !sample.dialect.has_quoting || records.saw_raw_quotes {
        sink.notes.remark("some quotes are not CSV's, and were kept as part of their values");
    }
    if let Some(line) = records.first_long_row {
        sink.notes.remark(format!("quoted values span several lines, first on line {line}"));
    }
    totals.check()
}

/// Whether `--where` rejects the row by a field that it has, so that its other fields do not matter.
fn is_rejected(row: &Record, wanted: &Wanted, sink: &Sink) -> bool {
    wanted.filtered.iter().any(|&column| column < row.width())
        && sink.rejects(wanted, |column| Value::Written(row.field(column)))
}

fn start_table(sample: &Sample, start: &Start, sink: &mut Sink) -> Result<Wanted, Fault> {
    let fields = |row: &Record, width| (0..width).map(|column| row.field(column).to_owned()).collect();
    let first = sample
        .body()
        .find(|row| row.line >= start.line && sample.shape.fits(row))
        .cloned()
        .unwrap_or_default();
    let has_one = sample.shape.filled <= 1
        && sink.options.settings.column.is_none()
        && sink.options.other_columns().next().is_none();
    let columns = Columns {
        names: start
            .header
            .map_or_else(Vec::new, |header| fields(header, if has_one { 1 } else { header.filled() })),
        examples: fields(&first, if has_one { 1 } else { sample.shape.width }),
        ..Columns::default()
    };
    let advice = match (sample.dialect.delimiter, sample.shape.width) {
        (Delimiter::Comma, 2) => {
            ". If each line is one key, use --delimiter none, or --decimal comma for numbers such as 1,5"
        }
        _ => ". If each line is one key, use --delimiter none",
    };
    let points_may_group = sample.dialect.delimiter == Delimiter::Semicolon;
    let wanted = sink.start(&columns, Defaults { advice, points_may_group, ..Defaults::default() })?;
    let header = start.header.map_or_else(
        || format!("no header; the first is {}", quoted(first.field(wanted.key[0]))),
        |header| format!("header on line {}", header.line),
    );
    sink.notes.describe_layout(format!(" ({header})"));
    Ok(wanted)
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
