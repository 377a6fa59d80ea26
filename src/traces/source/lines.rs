//! Numbered lines of bounded length.

use std::io::{self, Read};

use super::stream::Input;
use crate::fault::Fault;

/// A longer line is taken for a file that is not a trace, before it can fill the memory.
pub(crate) const LONGEST_LINE: usize = 1 << 20;
/// More blank lines in a row are taken for an input without end.
const MOST_BLANK_LINES: u64 = 5_000_000;
const READ_BYTES: usize = 64 << 10;

/// Splits at LF, CRLF or CR.
pub(crate) struct Lines<'a> {
    input: Input<'a>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    exhausted: bool,
    number: u64,
    last_filled: u64,
    /// Whether a CR that no LF follows is part of a value.
    pub keeps_cr: bool,
}

impl<'a> Lines<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self {
            input,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            exhausted: false,
            number: 0,
            last_filled: 0,
            keeps_cr: false,
        }
    }

    /// The next line without its ending, and its number from 1.
    #[inline]
    pub fn next(&mut self) -> Result<Option<(u64, &[u8])>, Fault> {
        loop {
            let rest = &self.buffer[self.start..self.end];
            let ending =
                if self.keeps_cr { memchr::memchr(b'\n', rest) } else { memchr::memchr2(b'\n', b'\r', rest) };
            let length = ending.unwrap_or(rest.len());
            if length > LONGEST_LINE {
                return Err(Fault::line(self.number + 1, "the line is longer than the limit of 1 MiB"));
            }
            // The byte after an ending must be in sight, to tell CRLF from CR.
            if length + 1 >= rest.len() && !self.exhausted {
                self.refill()?;
                continue;
            }
            if rest.is_empty() {
                return Ok(None);
            }
            let line = self.start..self.start + length;
            self.start +=
                length + usize::from(ending.is_some()) + usize::from(rest[length..].starts_with(b"\r\n"));
            self.number += 1;
            // Files that were joined keep their byte-order marks.
            let text = &self.buffer[line];
            let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
            if !text.trim_ascii_start().is_empty() {
                self.last_filled = self.number;
            } else if self.number - self.last_filled > MOST_BLANK_LINES {
                return Err(Fault::line(
                    self.number,
                    "more blank lines in a row than the limit of 5,000,000",
                ));
            }
            return Ok(Some((self.number, text.strip_suffix(b"\r").unwrap_or(text))));
        }
    }

    /// Hands over the complete lines that are in sight, up to the first that `take` turns down.
    #[inline]
    pub fn take_while(&mut self, mut take: impl FnMut(&[u8]) -> bool) {
        let first = self.start;
        for end in memchr::memchr_iter(b'\n', &self.buffer[first..self.end]).map(|offset| first + offset) {
            let line = &self.buffer[self.start..end];
            if !take(line.strip_suffix(b"\r").unwrap_or(line)) {
                break;
            }
            self.start = end + 1;
            self.number += 1;
            self.last_filled = self.number;
        }
    }

    /// The lines of a file's beginning that are not blank, trimmed.
    pub fn filled(head: &[u8]) -> impl Iterator<Item = &[u8]> {
        head.split(|byte| b"\n\r".contains(byte)).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        // It starts small, since detecting a format reads a short text many times.
        self.buffer.resize(self.buffer.len().max(self.end + READ_BYTES.min(2 * self.buffer.len() + 512)), 0);
        match self.input.read(&mut self.buffer[self.end..]) {
            Ok(0) => self.exhausted = true,
            Ok(read) => self.end += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
