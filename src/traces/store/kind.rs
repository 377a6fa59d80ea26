//! The kinds of key that a column may hold, and what its values show of how a database would store them.

use ibufsim_model::split::Field;

use super::part::Stored;
use crate::fault::Fault;
use crate::value::{DateOrder, Decimal, KeyType, hex};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// `None` lets the values decide between integers and floats.
    Number(Option<KeyType>, Option<Decimal>),
    Time(Option<DateOrder>),
    Text,
    Duration,
    Category,
    Hex,
    /// Too long for an integer, and so padded to this many digits.
    LongHex(usize),
}

pub(super) const NUMBER: Kind = Kind::Number(None, None);

impl Kind {
    /// What its keys are called, if they are kept as integers and are not.
    pub fn meaning(self) -> Option<&'static str> {
        match self {
            Self::Time(_) => Some("timestamp"),
            Self::Duration => Some("duration"),
            Self::Category => Some("category"),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(super) struct Seen {
    /// Whether the format has typed any value so.
    pub uuids: bool,
    pub decimals: bool,
    /// Text that cannot be the bytes of a UUID.
    other_text: bool,
    hyphens: bool,
    bytea: bool,
    /// The characters of the times, or the digits of the hexadecimal keys.
    characters: usize,
}

impl Seen {
    /// A UUID's bytes and its spelling do not sort together.
    #[inline]
    pub fn text(&mut self, bytes: &[u8], line: u64) -> Result<(), Fault> {
        self.other_text |= bytes.len() != 16;
        self.bytea |= bytes.starts_with(b"\\x");
        if self.uuids && self.other_text {
            let cause =
                "some keys are typed as UUIDs and others are text; --key-type hex orders UUIDs of both kinds";
            return Err(Fault::line(line, cause));
        }
        Ok(())
    }

    #[inline]
    pub fn written(&mut self, kind: Kind, field: &[u8]) {
        match kind {
            Kind::Time(_) => self.characters += field.len(),
            Kind::Hex | Kind::LongHex(_) => {
                self.characters += hex::digits(field).map_or(0, Iterator::count);
                self.hyphens |= hex::is_uuid(field);
            }
            _ => {}
        }
    }

    /// After so many `values`.
    pub fn stored(
        &self,
        kind: Option<Kind>,
        key_type: Option<KeyType>,
        width: Option<usize>,
        values: u64,
    ) -> Stored {
        let mean = self.characters.div_ceil(values.max(1) as usize);
        let field = match kind {
            _ if self.uuids || self.hyphens => Some(Field::Uuid),
            _ if self.decimals => Some(Field::Decimal(0)),
            Some(Kind::Hex) if key_type.is_none() => None,
            Some(Kind::Hex | Kind::LongHex(_)) => Some(Field::Blob(mean.div_ceil(2))),
            Some(Kind::Time(_)) => Some(Field::Time(
                width.unwrap_or(8),
                match (mean, width) {
                    (0, Some(4)) => "2024-01-31".len(),
                    (0, _) => "2024-01-31 12:00:00".len(),
                    _ => mean,
                },
            )),
            Some(Kind::Duration) => Some(Field::NUMBER),
            _ => None,
        };
        let is_declared = matches!(key_type, Some(KeyType::Text | KeyType::Hex))
            || width.is_some()
            || self.uuids
            || self.decimals;
        Stored { field, width, has_bytea: self.bytea, is_declared }
    }
}
