//! Text encodings, known by their content.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Fault;

pub(super) type Input<'a> = Box<dyn Read + 'a>;

/// The first bytes of the input, and the input with them put back.
pub(super) fn peek(mut input: Input<'_>, length: usize) -> io::Result<(Vec<u8>, Input<'_>)> {
    let mut head = Vec::new();
    input.by_ref().take(length as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(input))))
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes pass unchanged.
fn transcoded(input: Input<'_>) -> io::Result<Input<'_>> {
    let (head, input) = peek(input, 4)?;
    let unmarked = match head.as_slice() {
        [1..=127, 0, 1..=127, 0] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    Ok(Box::new(builder.encoding(unmarked).utf8_passthru(true).strip_bom(true).build(input)))
}

/// A whole small file, in any of the encodings that traces may have.
pub(crate) fn text_of(bytes: &[u8]) -> io::Result<String> {
    let mut text = Vec::new();
    transcoded(Box::new(bytes))?.read_to_end(&mut text)?;
    Ok(decoded(&text).into_owned())
}

/// Transcodes the input, unless it is not text at all.
pub(super) fn as_text(input: Input<'_>) -> Result<Input<'_>, Fault> {
    const JUDGED_BYTES: usize = 512;
    let (head, text) = peek(transcoded(input)?, JUDGED_BYTES)?;
    // Text can have a stray control byte, but not one in sixteen.
    if 16 * head.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count()
        > head.len()
    {
        return Err(Fault::whole(
            "this is binary data, not text; name its format with --trace-format, or its layout with --record",
        ));
    }
    Ok(text)
}

/// A field as UTF-8 or, if it is not valid as that, as Windows-1252.
pub(super) fn decoded(field: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(field)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(field).0, Cow::Borrowed)
}

/// A field as it is shown in a message.
pub(super) fn quoted(field: &[u8]) -> String {
    const LONGEST: usize = 60;
    let text = decoded(field);
    let shown: String = text
        .chars()
        .take(LONGEST)
        .map(|character| if character.is_control() { '\u{fffd}' } else { character })
        .collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}
