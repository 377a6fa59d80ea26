//! From the bytes of a file to plain bytes: compression and text encodings, known by their content.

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

pub(super) fn decompressed(input: Input<'_>) -> Result<Input<'_>, Fault> {
    /// What `zstd --long=31` makes. The decoder allocates only the window that a file asks for.
    const LARGEST_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };
    let (magic, input) = peek(input, 10)?;
    let (name, decoder): (_, Input) = match magic.as_slice() {
        [0x1f, 0x8b, 8, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(input))),
        // The second is a skippable frame, with which pzstd starts.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(input)?;
            decoder.window_log_max(LARGEST_ZSTD_WINDOW_LOG)?;
            ("zstd", Box::new(decoder))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            ("xz", Box::new(liblzma::read::XzDecoder::new_multi_decoder(input)))
        }
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..] | [b'P', b'K', 3, 4, ..] => {
            return Err(Fault::whole("bzip2, zip and xlsx files are not read; unpack it, or save it as CSV"));
        }
        _ => return Ok(input),
    };
    Ok(Box::new(Decompressing { name, decoder }))
}

/// Says which format failed, as the decoders' own messages do not.
struct Decompressing<'a> {
    name: &'static str,
    decoder: Input<'a>,
}

impl Read for Decompressing<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(into).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::other(format!("the {} data is cut off or corrupt ({error})", self.name)),
        })
    }
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes pass unchanged.
pub(super) fn as_text(input: Input<'_>) -> Result<Input<'_>, Fault> {
    const JUDGED_BYTES: usize = 512;
    let (head, input) = peek(input, 4)?;
    let unmarked = match head.as_slice() {
        [1..=127, 0, 1..=127, 0] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    let decoder = builder.encoding(unmarked).utf8_passthru(true).strip_bom(true).build(input);
    let (head, text) = peek(Box::new(decoder), JUDGED_BYTES)?;
    // Text can have a stray control byte, but not one in sixteen.
    if 16 * head.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count()
        > head.len()
    {
        return Err(Fault::whole("this is binary data, not text; name its format with --trace-format"));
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
