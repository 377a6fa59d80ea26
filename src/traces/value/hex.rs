//! Hexadecimal numbers.

/// An `i128` holds any number of this many digits.
const MOST_DIGITS: usize = 31;

fn unmarked(field: &[u8]) -> Option<&[u8]> {
    // The last is how PostgreSQL prints bytes.
    [b"0x", b"0X", b"\\x"].iter().find_map(|mark| field.strip_prefix(*mark))
}

/// Whether it says itself that it is hexadecimal.
pub(crate) fn is_marked(field: &[u8]) -> bool {
    matches!(field, [b'0', b'x' | b'X', ..]) && digits(field).is_some()
}

/// In lower case, without a mark or the hyphens of a UUID.
pub(crate) fn digits(field: &[u8]) -> Option<impl Iterator<Item = u8> + Clone> {
    let digits = unmarked(field).unwrap_or(field);
    let is_valid = digits.first()?.is_ascii_hexdigit()
        && digits.iter().all(|&digit| digit.is_ascii_hexdigit() || digit == b'-');
    let is_uuid = digits.len() == 36;
    (is_valid && (is_uuid || !digits.contains(&b'-')))
        .then(|| digits.iter().filter(|&&digit| digit != b'-').map(u8::to_ascii_lowercase))
}

pub(crate) fn integer(field: &[u8]) -> Option<i128> {
    digits(field)?.try_fold(0i128, |value, digit| {
        value.checked_mul(16)?.checked_add(char::from(digit).to_digit(16)?.into())
    })
}

/// The width to pad to, if these are too long for integers.
pub(crate) fn padded_width<'a>(fields: impl Iterator<Item = &'a [u8]>) -> Option<usize> {
    fields.filter_map(|field| Some(digits(field)?.count())).max().filter(|&longest| longest > MOST_DIGITS)
}

pub(crate) fn padded(field: &[u8], width: usize) -> Option<Vec<u8>> {
    let digits = digits(field)?;
    Some(std::iter::repeat_n(b'0', width.checked_sub(digits.clone().count())?).chain(digits).collect())
}

/// The bytes that pairs of digits spell.
pub(crate) fn bytes(digits: &[u8]) -> Option<Vec<u8>> {
    let digit = |digit: u8| char::from(digit).to_digit(16);
    digits.chunks(2).map(|pair| Some((digit(pair[0])? * 16 + digit(*pair.get(1)?)?) as u8)).collect()
}

/// The bytes that it spells, if it is written as PostgreSQL prints them.
pub(crate) fn bytea_length(text: &[u8]) -> Option<usize> {
    let digits = text.strip_prefix(b"\\x")?;
    (digits.len().is_multiple_of(2) && digits.iter().all(u8::is_ascii_hexdigit)).then_some(digits.len() / 2)
}

pub(crate) fn is_uuid(text: &[u8]) -> bool {
    text.len() == 36 && [8, 13, 18, 23].iter().all(|&place| text[place] == b'-') && digits(text).is_some()
}
