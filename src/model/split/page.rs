//! What a key takes in a page, and so how many fit a leaf.

/// PostgreSQL's page header, its special space, and the line pointer that it keeps free.
const POSTGRES_OVERHEAD: f64 = 44.0;
pub(super) const LINE_POINTER: f64 = 4.0;
const TUPLE_HEADER: usize = 8;
const SQLITE_OVERHEAD: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PageFormat {
    Postgres,
    Sqlite,
}

/// A column of a key, with its bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Field {
    Fixed(usize),
    Text(usize),
}

impl Field {
    pub const NUMBER: Self = Self::Fixed(8);
    pub const UUID: Self = Self::Fixed(16);
}

/// Sizes in bytes, as far as they are known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Page {
    pub format: Option<PageFormat>,
    pub size: Option<u64>,
    /// With its pointer. For text it is a mean.
    pub entry: Option<f64>,
    /// Whether a leaf's capacity follows from the two.
    pub sets_capacity: bool,
}

impl Page {
    /// How many distinct keys fit a leaf.
    pub fn capacity(&self) -> Option<usize> {
        let (size, entry) = (self.size? as f64, self.entry?);
        Some(match self.format {
            // One entry is the high key.
            Some(PageFormat::Postgres) => (size - POSTGRES_OVERHEAD) / entry - 1.0,
            // The entry between two leaves lives in their parent.
            Some(PageFormat::Sqlite) => (size - SQLITE_OVERHEAD) / entry + 1.0,
            None => size / entry,
        } as usize)
    }

    /// The bytes for entries in a PostgreSQL leaf of this capacity, with its high key.
    pub(super) fn room(&self, capacity: usize, entry: f64) -> f64 {
        match self.size.filter(|_| self.sets_capacity && self.format == Some(PageFormat::Postgres)) {
            Some(size) => size as f64 - POSTGRES_OVERHEAD,
            None => (capacity + 1) as f64 * entry,
        }
    }
}

impl PageFormat {
    pub fn usual_size(self) -> u64 {
        if self == Self::Postgres { 8192 } else { 4096 }
    }

    /// A larger entry is refused by PostgreSQL, and spills to overflow pages in SQLite.
    pub fn largest_entry(self, page_size: u64) -> f64 {
        page_size as f64 / if self == Self::Postgres { 3.0 } else { 4.0 }
    }

    pub fn entry(self, key: &[Field]) -> f64 {
        let varint = |value: usize| 1 + usize::from(value > 127);
        match self {
            Self::Postgres => {
                let end = key.iter().fold(TUPLE_HEADER, |end, field| match *field {
                    Field::NUMBER => end.next_multiple_of(8) + 8,
                    Field::Fixed(bytes) => end + bytes,
                    // Text starts with its length, in one byte or in four.
                    Field::Text(bytes @ ..127) => end + 1 + bytes,
                    Field::Text(bytes) => end.next_multiple_of(4) + 4 + bytes,
                });
                end.next_multiple_of(8) as f64 + LINE_POINTER
            }
            Self::Sqlite => {
                // A record has the length of its header, and each column's type and bytes. A cell adds its length and a pointer.
                let sizes = key
                    .iter()
                    .map(|&(Field::Fixed(bytes) | Field::Text(bytes))| varint(2 * bytes + 13) + bytes);
                let record = 1 + sizes.sum::<usize>();
                (record + varint(record) + 2) as f64
            }
        }
    }
}
