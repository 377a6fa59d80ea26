//! Text encodings, known by their content.

use std::io::{self, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::stream::{Input, peek};
use crate::fault::Fault;
use crate::value::decoded;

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
pub fn text_of(bytes: &[u8]) -> io::Result<String> {
    let mut text = Vec::new();
    transcoded(Box::new(bytes))?.read_to_end(&mut text)?;
    Ok(decoded(&text).into_owned())
}

/// Transcodes the input, unless it is not text at all.
pub(crate) fn as_text(input: Input<'_>) -> Result<Input<'_>, Fault> {
    const JUDGED_BYTES: usize = 512;
    let (head, text) = peek(transcoded(input)?, JUDGED_BYTES)?;
    // Text can have a stray control byte, but not one in sixteen. Hive puts the byte 1 between columns.
    if 16
        * head
            .iter()
            .filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace() && **byte != 1)
            .count()
        > head.len()
    {
        return Err(Fault::whole(
            "this is binary data, not text; name its format with --trace-format, or its layout with --record",
        ));
    }
    Ok(text)
}
