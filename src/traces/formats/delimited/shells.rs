//! Tables as database shells draw them: psql, mysql, sqlite3 and their like, and Markdown.

use std::ops::Range;

use ibufsim_model::base::count::Count;
use unicode_width::UnicodeWidthChar;

use crate::fault::Fault;
use crate::formats::columns::Columns;
use crate::formats::sink::{Defaults, Sink};
use crate::source::Lines;
use crate::value::{Value, decoded};

const BARS: [char; 3] = ['|', '│', '║'];
const DASHES: [char; 4] = ['-', '─', '=', '═'];
/// A table is looked for among this many lines, after the shell's prompts and notices.
const LEADING_LINES: usize = 12;

/// The number in `(5 rows)`, `5 rows in set (0.00 sec)` or `5 rows selected.`.
#[inline]
pub(super) fn row_count(line: &[u8]) -> Option<u64> {
    if !matches!(line.last(), Some(b')' | b'.' | b't')) {
        return None;
    }
    let line = std::str::from_utf8(line).ok()?;
    let bracketed = line.strip_prefix('(').and_then(|line| line.strip_suffix(')'));
    let (count, rest) = bracketed.unwrap_or(line).split_once(" row")?;
    let rest = rest.trim_start_matches("(s)").trim_start_matches('s');
    let is_count = bracketed
        .map_or(rest.starts_with(" in set") || rest == " selected.", |_| matches!(rest, "" | " affected"));
    count.parse().ok().filter(|_| is_count)
}

/// The shell's own count shows rows that were lost, cut in two, or mistaken for the header.
pub(super) fn check_count(counted: u64, found: u64, line: u64, has_header: bool) -> Result<(), Fault> {
    let advice = match found.checked_sub(counted) {
        Some(0) => return Ok(()),
        Some(1) if !has_header => "if the first is a header, use --header yes",
        _ => "export it as CSV, where a value can span lines",
    };
    Err(Fault::line(
        line,
        format!(
            "the shell counts {} here, but there are {}; {advice}",
            Count(counted).of("row"),
            Count(found)
        ),
    ))
}

fn is_rule(line: &str) -> bool {
    let is_drawn = |character| "-=+|: ".contains(character) || ('\u{2500}'..='\u{257f}').contains(&character);
    line.chars().all(is_drawn) && line.matches(DASHES).nth(1).is_some()
}

/// Whether a rule stands above or below the file's first rows.
pub(super) fn is_drawn(head: &[u8]) -> Result<bool, Fault> {
    let lines = Vec::from_iter(Lines::filled(head).take(LEADING_LINES).map(decoded));
    if lines
        .iter()
        .any(|line| line.starts_with("-[ RECORD ") || line.starts_with("****") && line.contains("1. row *"))
    {
        return Err(Fault::whole(
            "this is a shell's expanded output, with a line for each field; print it as a table or CSV",
        ));
    }
    let Some(place) = lines.iter().position(|line| is_rule(line)) else { return Ok(false) };
    // A rule is as wide as its header. An underlined title has rows with other delimiters below it.
    let rule = &lines[place];
    let below = &lines[place + 1..];
    let fits = |line: &str| line.chars().count() <= rule.chars().count();
    let is_bordered = below.first().is_some_and(|line| line.starts_with(BARS));
    Ok(is_bordered
        || (1..=4).contains(&place)
            && fits(&lines[place - 1])
            && below.iter().take(1).all(|line| fits(line) || row_count(line.as_bytes()).is_some()))
}

/// Where the columns lie, from a rule.
struct Grid {
    /// In terminal cells.
    spans: Vec<Range<usize>>,
    has_bars: bool,
    has_border: bool,
}

impl Grid {
    fn of(rule: &str) -> Self {
        let cells = Vec::from_iter(rule.trim_end().chars());
        let is_within = |cell: &char| DASHES.contains(cell) || *cell == ':';
        let has_bars = cells.iter().any(|cell| !is_within(cell) && *cell != ' ');
        let is_within = |cell: &char| is_within(cell) || has_bars && *cell == ' ';
        let mut spans = Vec::new();
        let mut start = 0;
        for run in cells.chunk_by(|a, b| is_within(a) == is_within(b)) {
            spans.extend(is_within(&run[0]).then_some(start..start + run.len()));
            start += run.len();
        }
        Self { spans, has_bars, has_border: has_bars && !is_within(&cells[0]) }
    }

    /// By its bars if there are just enough of them, and else by position.
    fn cut<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        let inner = if self.has_border { line.trim().strip_prefix(BARS)?.strip_suffix(BARS)? } else { line };
        let cells = if self.spans.len() == 1 { vec![inner] } else { Vec::from_iter(inner.split(BARS)) };
        if cells.len() == self.spans.len() && (self.has_bars || cells.len() == 1) {
            return Some(cells);
        }
        let offset = |cell: usize| {
            let mut width = 0;
            let mut starts = line.char_indices().map(|(offset, character)| {
                width += character.width().unwrap_or(0);
                (offset, width)
            });
            starts.find(|&(_, end)| end > cell).map_or(line.len(), |(offset, _)| offset)
        };
        let last = self.spans.len() - 1;
        let cell = |(place, span): (usize, &Range<usize>)| {
            let end = if place == last && !self.has_border { line.len() } else { offset(span.end) };
            let is_edge = |next| if self.has_bars { BARS.contains(&next) } else { next == ' ' };
            line[end..].chars().next().is_none_or(is_edge).then(|| &line[offset(span.start).min(end)..end])
        };
        self.spans.iter().enumerate().map(cell).collect()
    }
}

pub(super) fn read(mut lines: Lines, head: &[u8], sink: &mut Sink) -> Result<(), Fault> {
    let leading = Vec::from_iter(Lines::filled(head).take(LEADING_LINES + 2).map(decoded));
    let first_rule = leading.iter().position(|line| is_rule(line)).unwrap_or(0);
    // Below a top border, the header has a rule of its own. Rows follow that, unless it was the bottom.
    let is_top = leading.get(first_rule + 1).is_some_and(|line| line.starts_with(BARS))
        && !leading[first_rule].starts_with('|');
    let has_header = !is_top || leading.get(first_rule + 2).is_some_and(|line| is_rule(line));
    let mut grid = None;
    let mut table = None;
    let mut above = String::new();
    // The rules of this table still to come before its rows, and the rows since.
    let opening_rules = 1 + usize::from(is_top && has_header);
    let mut rules_due = opening_rules;
    let mut rows = None;
    let mut blanks = 0;
    while sink.wants_more()
        && let Some((line, text)) = lines.next()?
    {
        let text = decoded(text);
        if let Some(counted) = row_count(text.trim().as_bytes()) {
            if let (Some(rows), Some((wanted, _))) = (rows.take(), &table) {
                let nulls = std::mem::take(&mut blanks).min(counted.saturating_sub(rows));
                sink.take_nulls(wanted, line, nulls)?;
                check_count(counted, rows + nulls, line, true)?;
            }
            rules_due = opening_rules;
        } else if text.trim().is_empty() {
            blanks += u64::from(rules_due == 0);
        } else if rules_due > 0 {
            if !is_rule(&text) {
                sink.notes.titles += u64::from(!std::mem::replace(&mut above, text.into_owned()).is_empty());
                continue;
            }
            let grid = grid.insert(Grid::of(&text));
            rules_due -= 1;
            if rules_due == 0 {
                let header = std::mem::take(&mut above);
                let names = grid.cut(&header).filter(|_| has_header).unwrap_or_default();
                let columns = Columns {
                    examples: vec![Vec::new(); grid.spans.len()],
                    ..Columns::named(names.iter().map(|name| name.trim()))
                };
                let wanted = sink.start(&columns, Defaults::default())?;
                sink.notes.describe_layout(" of a shell's table");
                table = Some((wanted, header));
                rows = Some(0);
                blanks = 0;
            }
        } else if let (Some(grid), Some((wanted, header))) = (&grid, &table) {
            // In one column without a border, a row of dashes is a value unless it is as wide as the rule.
            let is_whole_rule = is_rule(&text) && Grid::of(&text).spans == grid.spans;
            if is_whole_rule && grid.has_border && is_top {
                rules_due = opening_rules;
            } else if is_whole_rule || text == *header {
                sink.notes.headers += u64::from(!is_whole_rule);
            } else {
                let cells = grid.cut(&text).ok_or_else(|| {
                    Fault::line(line, "the row does not fit the table's columns; export it as CSV")
                })?;
                // psql marks a value that goes on in the next line with a plus in its margin.
                let goes_on = |(cell, span): (&&str, &Range<usize>)| {
                    cell.ends_with('+') && cell.starts_with(' ') && cell.chars().count() == span.len()
                };
                if cells.iter().zip(&grid.spans).any(goes_on) {
                    return Err(Fault::line(line, "a value spans several lines; export the table as CSV"));
                }
                // In one column, an empty line between two rows is a NULL.
                let nulls = if cells.len() == 1 { std::mem::take(&mut blanks) } else { 0 };
                sink.take_nulls(wanted, line, nulls)?;
                rows = rows.map(|rows| rows + nulls + 1);
                sink.take(wanted, line, false, |column| Value::Written(cells[column].trim().as_bytes()))?;
            }
        }
    }
    Ok(())
}
