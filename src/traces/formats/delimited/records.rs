//! Lines cut into fields.

use std::collections::VecDeque;
use std::ops::Range;

use super::quotes::{Quoting, Unquoter};
use crate::fault::Fault;
use crate::options::Delimiter;
use crate::source::{LONGEST_LINE, Lines};

/// A row, which quotes can stretch over several lines.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    pub line: u64,
    pub is_comment: bool,
    bytes: Vec<u8>,
    fields: Vec<Range<usize>>,
    /// The fields that are `""`, as databases write an empty string to tell it from a NULL.
    pub empty_strings: Vec<usize>,
}

impl Record {
    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// Its width without the empty fields at the end.
    #[inline]
    pub fn filled(&self) -> usize {
        (0..self.width()).rfind(|&column| !self.field(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// Without the spaces around it. Empty if there is no such column.
    #[inline]
    pub fn field(&self, column: usize) -> &[u8] {
        self.fields.get(column).map_or(&[], |range| self.bytes[range.clone()].trim_ascii())
    }

    /// The whole line, unless it has quotes.
    #[inline]
    pub fn text(&self) -> &[u8] {
        self.bytes.trim_ascii()
    }

    pub fn is_like(&self, other: &Self) -> bool {
        (0..self.width().max(other.width())).all(|column| self.field(column) == other.field(column))
    }

    /// Takes every byte of the line as it stands.
    #[inline]
    fn cut(&mut self, text: &[u8], delimiter: u8) {
        text.clone_into(&mut self.bytes);
        let mut start = 0;
        self.fields.clear();
        self.empty_strings.clear();
        for end in memchr::memchr_iter(delimiter, text).chain([text.len()]) {
            self.fields.push(start..end);
            start = end + 1;
        }
    }
}

/// How a file writes its rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub delimiter: Delimiter,
    pub has_quoting: bool,
    /// Whether a CR that no LF follows is part of a value.
    pub keeps_cr: bool,
}

impl Dialect {
    fn byte(self) -> u8 {
        match self.delimiter {
            Delimiter::Tab => b'\t',
            Delimiter::Semicolon => b';',
            Delimiter::Comma => b',',
            Delimiter::Pipe => b'|',
            Delimiter::Space => b' ',
            Delimiter::CtrlA => 1,
            // No line has one.
            Delimiter::None => b'\n',
        }
    }

    /// Whether a tool that never quotes may have written it, as database shells do.
    pub fn may_be_raw(self) -> bool {
        !matches!(self.delimiter, Delimiter::Comma | Delimiter::Semicolon)
    }
}

pub(super) struct Records<'a> {
    lines: Lines<'a>,
    dialect: Dialect,
    /// Above this line, any line that starts with `#` is a comment. From it on `#tag` is a key.
    table_start: u64,
    /// Lines that were read in search of a closing quote, and are rows of their own after all.
    unread: VecDeque<(u64, Vec<u8>)>,
    record: Record,
    /// Whether some quotes were not CSV's.
    pub saw_raw_quotes: bool,
    /// The first row that spans several lines.
    pub first_long_row: Option<u64>,
}

impl<'a> Records<'a> {
    pub fn new(mut lines: Lines<'a>, dialect: Dialect, table_start: u64) -> Self {
        lines.keeps_cr = dialect.keeps_cr;
        Self {
            lines,
            dialect,
            table_start,
            unread: Default::default(),
            record: Default::default(),
            saw_raw_quotes: false,
            first_long_row: None,
        }
    }

    /// The lines after the latest record, unless some have been read ahead.
    pub fn lines(&mut self) -> Option<&mut Lines<'a>> {
        self.unread.is_empty().then_some(&mut self.lines)
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<&Record>, Fault> {
        let (unread, spaced);
        let (line, mut text) = if let Some(next) = self.unread.pop_front() {
            unread = next;
            (unread.0, unread.1.as_slice())
        } else {
            let Some(next) = self.lines.next()? else { return Ok(None) };
            next
        };
        let record = &mut self.record;
        record.line = line;
        record.is_comment = match text {
            [b'#'] | [b'#', b' ' | b'#', ..] => true,
            [b'#', ..] => line < self.table_start,
            _ => false,
        };
        if record.is_comment {
            // A header may be written as a comment.
            text = &text[1..];
        }
        if self.dialect.delimiter == Delimiter::Space && text.contains(&b'\t') {
            spaced = Vec::from_iter(text.iter().map(|&byte| if byte == b'\t' { b' ' } else { byte }));
            text = &spaced;
        }
        if self.dialect.has_quoting && !record.is_comment && memchr::memchr(b'"', text).is_some() {
            let text = text.to_owned();
            self.unquote(&text)?;
        } else {
            record.cut(text, self.dialect.byte());
        }
        if self.dialect.delimiter == Delimiter::Space {
            self.record.fields.retain(|field| !field.is_empty());
        }
        Ok(Some(&self.record))
    }

    /// Parses the record as CSV, with further lines for as long as a quote is open.
    fn unquote(&mut self, first: &[u8]) -> Result<(), Fault> {
        let record = &mut self.record;
        let delimiter = self.dialect.byte();
        let mut unquoter = Unquoter::new(delimiter, &mut record.bytes, &mut record.fields);
        let mut quoting = unquoter.feed(first);
        let mut further = Vec::new();
        let mut length = first.len();
        while quoting == Quoting::Open && length <= LONGEST_LINE {
            let next = match self.unread.pop_front() {
                None => self.lines.next()?.map(|(number, text)| (number, text.to_owned())),
                unread => unread,
            };
            let Some(next) = next else { break };
            quoting = unquoter.feed(&next.1);
            length = length + next.1.len() + 1;
            further.push(next);
        }
        self.saw_raw_quotes |= unquoter.has_stray_quote;
        record.empty_strings = unquoter.empty_strings;
        // Two stray quotes can happen to pair up. The lines between them are then whole rows.
        let delimiters = |text: &[u8]| memchr::memchr_iter(delimiter, text).count();
        let are_rows = self.dialect.may_be_raw()
            && !further.is_empty()
            && delimiters(first) > 0
            && further.iter().all(|(_, text)| delimiters(text) == delimiters(first));
        if quoting == Quoting::Closed && !are_rows {
            self.first_long_row = self.first_long_row.or((!further.is_empty()).then_some(record.line));
            return Ok(());
        }
        if !self.dialect.may_be_raw() && (quoting == Quoting::Open || !further.is_empty()) {
            return Err(Fault::line(
                record.line,
                "a quote is not closed, or not at the end of a field, within 1 MiB",
            ));
        }
        self.saw_raw_quotes = true;
        for line in further.into_iter().rev() {
            self.unread.push_front(line);
        }
        record.cut(first, delimiter);
        Ok(())
    }
}
