//! CSV's quoting, held to strictly: quotes that do not parse as CSV's are part of the values.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quoting {
    Closed,
    /// The line ends within quotes.
    Open,
    /// Something other than a delimiter follows a closing quote.
    Broken,
}

/// Cuts lines into fields, which it appends to `bytes`.
pub(super) struct Unquoter<'a> {
    delimiter: u8,
    bytes: &'a mut Vec<u8>,
    fields: &'a mut Vec<Range<usize>>,
    is_open: bool,
    /// Whether a field that is not quoted has a quote in it, which no CSV writer allows.
    pub has_stray_quote: bool,
    /// The fields that are `""`.
    pub empty_strings: Vec<usize>,
}

impl<'a> Unquoter<'a> {
    pub fn new(delimiter: u8, bytes: &'a mut Vec<u8>, fields: &'a mut Vec<Range<usize>>) -> Self {
        bytes.clear();
        fields.clear();
        Self { delimiter, bytes, fields, is_open: false, has_stray_quote: false, empty_strings: Vec::new() }
    }

    pub fn feed(&mut self, mut line: &[u8]) -> Quoting {
        let delimiter = self.delimiter;
        let spaces = |text: &[u8]| text.iter().take_while(|&&byte| byte == b' ' && byte != delimiter).count();
        loop {
            if let (false, [b'"', inner @ ..]) = (self.is_open, &line[spaces(line)..]) {
                self.is_open = true;
                line = inner;
            }
            if self.is_open {
                let Some(rest) = self.read_quoted(line) else { return Quoting::Open };
                line = &rest[spaces(rest)..];
                if line.first().is_some_and(|&next| next != delimiter) {
                    return Quoting::Broken;
                }
                if self.bytes.len() == self.fields.last().map_or(0, |last| last.end) {
                    self.empty_strings.push(self.fields.len());
                }
            } else {
                let (field, rest) = line.split_at(memchr::memchr(delimiter, line).unwrap_or(line.len()));
                self.has_stray_quote |= field.contains(&b'"');
                self.bytes.extend(field);
                line = rest;
            }
            self.fields.push(self.fields.last().map_or(0, |last| last.end)..self.bytes.len());
            let Some(rest) = line.get(1..) else { return Quoting::Closed };
            line = rest;
        }
    }

    /// What follows the closing quote, if the line has one.
    fn read_quoted<'l>(&mut self, mut line: &'l [u8]) -> Option<&'l [u8]> {
        while let Some(quote) = memchr::memchr(b'"', line) {
            let is_doubled = line.get(quote + 1) == Some(&b'"');
            self.bytes.extend(&line[..quote + usize::from(is_doubled)]);
            line = &line[quote + 1 + usize::from(is_doubled)..];
            if !is_doubled {
                self.is_open = false;
                return Some(line);
            }
        }
        self.bytes.extend(line.iter().chain(b"\n"));
        None
    }
}
