//! Numbers as people and spreadsheets write them.

use super::{Decimal, decoded};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i128),
    /// May be NaN or infinite.
    Float(f64),
}

/// With a known decimal mark, the other mark may separate thousands. Without one, only `1234.5` is read.
#[inline]
pub(crate) fn parse(field: &[u8], decimal: Option<Decimal>) -> Option<Number> {
    if let Some(value) = plain_integer(field) {
        return Some(Number::Integer(value));
    }
    let text = decoded(field);
    let text = without_currency(&text).map_or(text, Into::into);
    match decimal {
        None => parse_plain(&text),
        Some(Decimal::Point) => parse_plain(&normalised(&text, '.', ',')?),
        Some(Decimal::Comma) => parse_plain(&normalised(&text, ',', '.')?),
    }
}

/// `$5.90`, `5,90 €`, `-£5` or an accountant's `($5.90)`, as a plain number. A typeset minus becomes a hyphen.
fn without_currency(text: &str) -> Option<String> {
    const SIGNS: [char; 11] = ['$', '€', '£', '¥', '₹', '₩', '₽', '₺', '₪', '₫', '฿'];
    if !text.contains(|character| SIGNS.contains(&character) || character == '−') {
        return None;
    }
    let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    let unsigned = bracketed.or_else(|| text.strip_prefix(['-', '−']));
    let amount = unsigned.unwrap_or(text);
    let amount = amount.strip_prefix(SIGNS).or_else(|| amount.strip_suffix(SIGNS)).unwrap_or(amount).trim();
    Some(format!("{}{amount}", if unsigned.is_some() { "-" } else { "" }))
}

/// The common case, eight digits at a time and with no branch on the exact length, which is as
/// good as random.
#[inline]
pub(crate) fn plain_integer(field: &[u8]) -> Option<i128> {
    let is_negative = *field.first()? == b'-';
    let digits = &field[usize::from(is_negative)..];
    let value = match (digits.first_chunk::<8>(), digits.as_rchunks::<8>()) {
        _ if !(1..=24).contains(&digits.len()) => return None,
        (None, _) => digits.iter().try_fold(0, |value, digit| {
            digit.is_ascii_digit().then(|| value * 10 + i128::from(digit - b'0'))
        })?,
        (Some(&first), (leading, words)) => {
            // The leading digits, moved to the end of a word of zeros.
            let shift = 8 * leading.len() as u32;
            let padded = u64::from_le_bytes(first).unbounded_shl(64 - shift) | ZEROS >> shift;
            let mut words = words.iter().map(|&word| eight_digits(u64::from_le_bytes(word)));
            words.try_fold(eight_digits(padded)?, |value, word| Some(value * 100_000_000 + word?))?
        }
    };
    Some(if is_negative { -value } else { value })
}

/// Whether printing its value gives these very bytes, so that nothing is lost by taking it as a number.
#[inline]
pub(crate) fn is_plain(field: &[u8]) -> bool {
    let text = || std::str::from_utf8(field).unwrap_or_default();
    match field {
        [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] if plain_integer(field).is_some() => true,
        _ if field.contains(&b'.') => text().parse::<f64>().is_ok_and(|value| value.to_string() == text()),
        _ => text().parse::<i128>().is_ok_and(|value| value.to_string() == text()),
    }
}

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// Joins neighbouring digits into pairs, pairs into fours, and fours into the value.
#[inline]
fn eight_digits(text: u64) -> Option<i128> {
    let digits = text ^ ZEROS;
    if (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080 != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours & 0xffff) * 10_000 + (fours >> 32)).into())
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
pub(crate) fn is_number(field: &[u8]) -> bool {
    [Decimal::Point, Decimal::Comma].into_iter().any(|decimal| parse(field, Some(decimal)).is_some())
}

/// Whether it is like `12 kB` or `3.5%`, which as text would sort in the wrong order.
pub(crate) fn has_unit(field: &[u8]) -> bool {
    let unit_at = field.iter().rposition(|byte| b" %".contains(byte));
    unit_at.is_some_and(|at| is_number(&field[..at]) && !field[at..].iter().any(u8::is_ascii_digit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_integers_match_the_standard_parser_at_every_length() {
        for length in 1..=24 {
            for sign in ["", "-"] {
                let text = format!("{sign}{}", &"908172635445362718099999"[..length]);
                assert_eq!(plain_integer(text.as_bytes()), text.parse().ok());
                for (place, stray) in
                    (sign.len()..text.len()).flat_map(|place| b"/:. a\0\xb9\xff".map(|stray| (place, stray)))
                {
                    let mut spoiled = text.clone().into_bytes();
                    spoiled[place] = stray;
                    assert_eq!(plain_integer(&spoiled), None);
                }
            }
        }
    }
}
