//! Numbers as people and spreadsheets write them.

use crate::trace::Decimal;
use crate::trace::input::decoded;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    Integer(i128),
    /// May be NaN or infinite.
    Float(f64),
}

/// With a known decimal mark, the other mark may separate thousands. Without one, only `1234.5` is read.
#[inline]
pub(super) fn parse(field: &[u8], decimal: Option<Decimal>) -> Option<Number> {
    if let Some(value) = plain_integer(field) {
        return Some(Number::Integer(value));
    }
    let text = decoded(field);
    match decimal {
        None => parse_plain(&text),
        Some(Decimal::Point) => parse_plain(&normalised(&text, '.', ',')?),
        Some(Decimal::Comma) => parse_plain(&normalised(&text, ',', '.')?),
    }
}

/// The common case, kept free of checks for overflow: each half has few enough digits for a `u64`.
#[inline]
fn plain_integer(field: &[u8]) -> Option<i128> {
    let (sign, digits) = field.strip_prefix(b"-").map_or((1, field), |digits| (-1, digits));
    if !(1..=20).contains(&digits.len())
        || !digits.iter().fold(true, |all, digit| all & digit.is_ascii_digit())
    {
        return None;
    }
    let value = |digits: &[u8]| {
        i128::from(digits.iter().fold(0, |value: u64, digit| value * 10 + u64::from(digit - b'0')))
    };
    let (high, low) = digits.split_at(digits.len().saturating_sub(10));
    Some(sign * (value(high) * 10_000_000_000 + value(low)))
}

fn parse_plain(text: &str) -> Option<Number> {
    // `12.0` stays an integer, so that a large id written that way stays exact.
    let whole = text.split_once('.').filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'));
    let integer = whole.map_or(text, |(whole, _)| whole).parse().map(Number::Integer);
    integer.or_else(|_| text.parse().map(Number::Float)).ok()
}

/// Without its thousands separators, which must stand between groups of three, and with a point.
fn normalised(text: &str, mark: char, separator: char) -> Option<String> {
    let (whole, fraction) =
        text.split_once(mark).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<_> = whole.split([separator, ' ', '\u{a0}', '\u{202f}', '\'']).collect();
    let is_group = |group: &str, sizes: std::ops::RangeInclusive<usize>| {
        sizes.contains(&group.len()) && group.bytes().all(|digit| digit.is_ascii_digit())
    };
    let first = groups[0].trim_start_matches(['-', '+']);
    let grouped = is_group(first, 1..=3)
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| is_group(group, 3..=3));
    (grouped || groups.len() == 1)
        .then(|| groups.concat() + &fraction.map(|digits| format!(".{digits}")).unwrap_or_default())
}

/// Whether it is a number under some convention.
pub(in crate::trace) fn is_number(field: &[u8]) -> bool {
    [Decimal::Point, Decimal::Comma].into_iter().any(|decimal| parse(field, Some(decimal)).is_some())
}

/// Whether it is like `12 kB` or `3.5%`, which as text would sort in the wrong order.
pub(super) fn has_unit(field: &[u8]) -> bool {
    let unit_at = field.iter().rposition(|byte| b" %".contains(byte));
    unit_at.is_some_and(|at| is_number(&field[..at]) && !field[at..].iter().any(u8::is_ascii_digit))
}
