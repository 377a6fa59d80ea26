//! What the Arrow schema in a file's metadata knows and Parquet's own types do not.
//!
//! It is an IPC message: a FlatBuffer in Base64. The numbers of the fields are those of Arrow's `Schema.fbs`.

use std::collections::HashMap;

use base64::Engine;

/// A type that Parquet stores as plain bytes or integers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ArrowType {
    /// In sixteen bytes, the lowest first.
    WideInteger { is_signed: bool },
    /// With the decimal digits of a second that it counts.
    Duration(u32),
    /// One whose order is not that of what is stored.
    Unordered(String),
}

/// The types of those columns that have one of these, by path. A schema that cannot be read has none.
pub(crate) fn types(encoded: &str) -> HashMap<String, ArrowType> {
    types_in(&base64::engine::general_purpose::STANDARD.decode(encoded).unwrap_or_default())
}

pub(crate) fn types_in(message: &[u8]) -> HashMap<String, ArrowType> {
    const MOST_FIELDS: usize = 100_000;
    const LONGEST_PATH: usize = 1_000;
    // A length comes first, and in all but the oldest files a marker before that.
    let bytes = message.get(if message.starts_with(&[0xff; 4]) { 8 } else { 4 }..).unwrap_or_default();
    let schema = FlatTable::at(bytes, 0).and_then(|message| message.table(2));
    let mut unread =
        Vec::from_iter(schema.iter().flat_map(|schema| schema.tables(1)).map(|field| (String::new(), field)));
    let mut types = HashMap::new();
    // The limits end a damaged schema that leads back to itself.
    for _ in 0..MOST_FIELDS.min(message.len()) {
        let Some((prefix, field)) = unread.pop() else { break };
        let path = prefix + field.text(0).unwrap_or_default();
        if path.len() < LONGEST_PATH && unread.len() < MOST_FIELDS {
            unread.extend(field.tables(5).map(|child| (format!("{path}."), child)));
        }
        types.extend(type_of(field).map(|kind| (path, kind)));
    }
    types
}

fn type_of(field: FlatTable) -> Option<ArrowType> {
    const INT: u8 = 2;
    const DURATION: u8 = 18;
    const KNOWN_EXTENSIONS: [&str; 3] = ["arrow.uuid", "arrow.bool8", "pandas.period"];
    let extension = field
        .tables(6)
        .find(|pair| pair.text(0) == Some("ARROW:extension:name"))
        .and_then(|pair| pair.text(1));
    if let Some(name) = extension.filter(|name| !KNOWN_EXTENSIONS.contains(name)) {
        return Some(ArrowType::Unordered(format!("the extension type {}", name.escape_debug())));
    }
    if field.table(4).is_some_and(|dictionary| dictionary.byte(2) == Some(1)) {
        return Some(ArrowType::Unordered("an ordered category".to_owned()));
    }
    match (field.byte(2)?, field.table(3)?) {
        (INT, int) if int.byte(0) == Some(128) => {
            Some(ArrowType::WideInteger { is_signed: int.byte(1) == Some(1) })
        }
        (DURATION, duration) => {
            Some(ArrowType::Duration(3 * u32::from(duration.byte(0).unwrap_or(1).min(3))))
        }
        _ => None,
    }
}

/// A FlatBuffer table: it starts with the distance back to a list of where its fields are.
#[derive(Clone, Copy)]
struct FlatTable<'a> {
    bytes: &'a [u8],
    start: usize,
}

fn word(bytes: &[u8], place: usize) -> Option<u32> {
    bytes.get(place..)?.first_chunk().copied().map(u32::from_le_bytes)
}

/// Where the offset at `place` leads.
fn follow(bytes: &[u8], place: usize) -> Option<usize> {
    place.checked_add(word(bytes, place)? as usize).filter(|&target| target < bytes.len())
}

impl<'a> FlatTable<'a> {
    fn at(bytes: &'a [u8], offset: usize) -> Option<Self> {
        Some(Self { bytes, start: follow(bytes, offset)? })
    }

    /// `None` if the field has its default.
    fn place(self, field: usize) -> Option<usize> {
        let list = self.start.checked_add_signed(-(word(self.bytes, self.start)?.cast_signed() as isize))?;
        let half = |place: usize| {
            Some(usize::from(u16::from_le_bytes(*self.bytes.get(list..)?.get(place..)?.first_chunk()?)))
        };
        let offset = half(4 + 2 * field).filter(|&offset| offset > 0 && half(0) > Some(4 + 2 * field))?;
        Some(self.start + offset)
    }

    /// The lowest byte of a number.
    fn byte(self, field: usize) -> Option<u8> {
        self.bytes.get(self.place(field)?).copied()
    }

    fn table(self, field: usize) -> Option<Self> {
        Self::at(self.bytes, self.place(field)?)
    }

    /// Where a string's or a vector's items start, and how many they are.
    fn items(self, field: usize) -> Option<(usize, usize)> {
        let start = follow(self.bytes, self.place(field)?)?;
        Some((start + 4, word(self.bytes, start)? as usize))
    }

    fn text(self, field: usize) -> Option<&'a str> {
        let (start, length) = self.items(field)?;
        std::str::from_utf8(self.bytes.get(start..)?.get(..length)?).ok()
    }

    fn tables(self, field: usize) -> impl Iterator<Item = Self> {
        let (start, count) = self.items(field).unwrap_or_default();
        (0..count).map_while(move |item| Self::at(self.bytes, start + 4 * item))
    }
}
