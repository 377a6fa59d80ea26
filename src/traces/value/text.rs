//! Bytes as text.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;

/// A field as UTF-8 or, if it is not valid as that, as Windows-1252.
pub(crate) fn decoded(field: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(field)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(field).0, Cow::Borrowed)
}

/// A field as it is shown in a message.
pub(crate) fn quoted(field: &[u8]) -> String {
    const LONGEST: usize = 60;
    let text = decoded(field);
    let shown: String = text
        .chars()
        .take(LONGEST)
        .map(|character| if character.is_control() { '\u{fffd}' } else { character })
        .collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}
