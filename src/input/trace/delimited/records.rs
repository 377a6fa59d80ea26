//! Lines cut into fields.

use std::ops::Range;

use csv_core::ReadRecordResult;

use crate::input::trace::lines::{LONGEST_LINE, Lines};
use crate::input::trace::{Delimiter, Fault};

/// A row, which quotes can stretch over several lines.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    pub line: u64,
    pub is_comment: bool,
    bytes: Vec<u8>,
    fields: Vec<Range<usize>>,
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
        match self.fields.get(column).map_or(&[][..], |range| self.bytes[range.clone()].trim_ascii()) {
            // The CSV parser leaves quotes that follow a space.
            [b'"', inner @ .., b'"'] if self.bytes[self.fields[column].start] == b' ' => inner,
            field => field,
        }
    }

    /// Cuts the bytes at these offsets, after each of which `gap` bytes are a delimiter.
    #[inline]
    fn cut(bytes: &[u8], ends: impl Iterator<Item = usize>, gap: usize, fields: &mut Vec<Range<usize>>) {
        let mut start = 0;
        fields.clear();
        for end in ends {
            fields.push(start..end.min(bytes.len()));
            start = end + gap;
        }
    }
}

pub(super) struct Records<'a> {
    pub lines: Lines<'a>,
    delimiter: Delimiter,
    /// Above this line, any line that starts with `#` is a comment. From it on `#tag` is a key.
    table_start: u64,
    parser: csv_core::Reader,
    ends: Vec<usize>,
    record: Record,
}

fn byte_of(delimiter: Delimiter) -> u8 {
    match delimiter {
        Delimiter::Tab => b'\t',
        Delimiter::Semicolon => b';',
        Delimiter::Comma => b',',
        Delimiter::Pipe => b'|',
        Delimiter::Space => b' ',
        // No line has one.
        Delimiter::None => b'\r',
    }
}

impl<'a> Records<'a> {
    pub fn new(lines: Lines<'a>, delimiter: Delimiter, table_start: u64) -> Self {
        let mut builder = csv_core::ReaderBuilder::new();
        let parser =
            builder.delimiter(byte_of(delimiter)).terminator(csv_core::Terminator::Any(b'\n')).build();
        Self { lines, delimiter, table_start, parser, ends: Vec::new(), record: Record::default() }
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<&Record>, Fault> {
        let Some((line, mut text)) = self.lines.next()? else { return Ok(None) };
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
        record.bytes.clear();
        record.bytes.extend_from_slice(text);
        if self.delimiter == Delimiter::Space {
            record.bytes.iter_mut().filter(|byte| **byte == b'\t').for_each(|byte| *byte = b' ');
        }
        if !record.is_comment && memchr::memchr(b'"', text).is_some() {
            self.unquote()?;
        } else if self.delimiter == Delimiter::None {
            Record::cut(&record.bytes, [text.len()].into_iter(), 0, &mut record.fields);
        } else {
            let ends = memchr::memchr_iter(byte_of(self.delimiter), &record.bytes).chain([text.len()]);
            Record::cut(&record.bytes, ends, 1, &mut record.fields);
        }
        if self.delimiter == Delimiter::Space {
            self.record.fields.retain(|field| !field.is_empty());
        }
        Ok(Some(&self.record))
    }

    /// Parses the record as CSV, with further lines for as long as a quote is open.
    fn unquote(&mut self) -> Result<(), Fault> {
        let record = &mut self.record;
        let mut input = record.bytes.clone();
        let (mut read, mut written, mut fields) = (0, 0, 0);
        self.parser.reset();
        loop {
            input.push(b'\n');
            record.bytes.resize(written + input.len(), 0);
            self.ends.resize(fields + input.len() + 1, 0);
            let (result, _, bytes, ends) =
                self.parser.read_record(&input, &mut record.bytes[written..], &mut self.ends[fields..]);
            (read, written, fields) = (read + input.len(), written + bytes, fields + ends);
            if result == ReadRecordResult::Record {
                Record::cut(&record.bytes, self.ends[..fields].iter().copied(), 0, &mut record.fields);
                return Ok(());
            }
            match self.lines.next()? {
                Some((_, more)) if read + more.len() <= LONGEST_LINE => more.clone_into(&mut input),
                Some(_) => {
                    return Err(Fault::line(record.line, "a quote is not closed within the limit of 1 MiB"));
                }
                None => return Err(Fault::line(record.line, "a quote is never closed")),
            }
        }
    }
}
