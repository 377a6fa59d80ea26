//! Most lines of a log differ in their values alone, and comparing one with an earlier line is much faster than parsing it.

use std::ops::Range;

/// A valid line, with gaps for its plain values.
#[derive(Default)]
pub(super) struct Template {
    /// The text before each gap, and which of the wanted values the gap is.
    gaps: Vec<(Vec<u8>, Option<usize>)>,
    end: Vec<u8>,
}

impl Template {
    /// `values` are all those of the line, in order, and `wanted` ones are among them unless the line lacks them.
    pub fn of(
        line: &str,
        values: impl Iterator<Item = Range<usize>>,
        wanted: &[Option<Range<usize>>],
    ) -> Option<Self> {
        let line = line.as_bytes();
        let mut gaps = Vec::new();
        let mut start = 0;
        for value in values.filter(|value| plain_length(&line[value.start..]) == Some(value.len())) {
            let place = wanted.iter().position(|wanted| wanted.as_ref() == Some(&value));
            gaps.push((line[start..value.start].to_owned(), place));
            start = value.end;
        }
        let has_all = gaps.iter().filter(|gap| gap.1.is_some()).count() == wanted.iter().flatten().count();
        has_all.then(|| Self { gaps, end: line[start..].to_owned() })
    }

    /// Finds the wanted values of a line that fits. Such a line is valid JSON.
    #[inline]
    pub fn read<'a>(&self, mut line: &'a [u8], found: &mut [&'a [u8]]) -> Option<()> {
        for (before, place) in &self.gaps {
            let rest = line.strip_prefix(before.as_slice())?;
            let value;
            (value, line) = rest.split_at(plain_length(rest)?);
            if let Some(place) = *place {
                // The other text has no bearing on how this is decoded.
                found[place] = Some(value).filter(|value| value[0] != b'"' || value.is_ascii())?;
            }
        }
        (line == self.end).then_some(())
    }
}

/// Of the value that the text starts with, unless that is nested or has an escape or an exponent.
#[inline]
fn plain_length(text: &[u8]) -> Option<usize> {
    let digits = |start: usize| text[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    match text.first()? {
        b'"' => {
            let end = 1 + text[1..].iter().position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
            (text[end] == b'"').then_some(end + 1)
        }
        first @ (b'-' | b'0'..=b'9') => {
            let start = usize::from(*first == b'-');
            let end = start
                + Some(digits(start)).filter(|&count| count == 1 || count > 1 && text[start] != b'0')?;
            if text.get(end) == Some(&b'.') {
                Some(end + 1 + Some(digits(end + 1)).filter(|&count| count > 0)?)
            } else {
                Some(end)
            }
        }
        _ => {
            ["null", "true", "false"].into_iter().find(|word| text.starts_with(word.as_bytes())).map(str::len)
        }
    }
}
