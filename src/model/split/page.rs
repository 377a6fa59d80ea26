//! What a key takes in a page, and so how many fit a leaf.

/// A column of a key, as an engine would store it. Sizes are in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Null,
    /// The width of its type, and its value if that is known.
    Integer(usize, Option<i64>),
    /// The same, with its value if that is whole.
    Float(usize, Option<i64>),
    /// With its digits.
    Decimal(usize),
    /// The width of its type, and its length as text.
    Time(usize, usize),
    Uuid,
    Text(usize),
    Blob(usize),
}

impl Field {
    pub const NUMBER: Self = Self::Integer(8, None);
}

/// What the keys of a run take in a page.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The mean, with its pointer.
    pub bytes: f64,
    /// Whether equal keys share one.
    pub is_shared: bool,
}

/// How an engine lays out a leaf's page. All sizes are in bytes.
#[derive(Debug)]
pub struct PageLayout {
    pub engine: &'static str,
    pub usual_size: u64,
    /// An entry may take one part in this many of a page. A larger one is refused, or spills to other pages.
    pub fewest_entries: f64,
    /// What a key takes, with its pointer.
    pub entry: fn(&[Field]) -> f64,
    /// How many distinct keys fit a leaf, from the sizes of a page and of an entry.
    pub capacity: fn(f64, f64) -> f64,
    /// Whether equal keys can share an entry, as far as this column goes.
    pub deduplicates: fn(Field) -> bool,
    /// The engine's name for a column's type.
    pub type_name: fn(Field) -> &'static str,
    /// Whether a key that may repeat is followed by its row's number.
    pub appends_rowid: bool,
    pub nulls_come_first: bool,
}

impl PageLayout {
    pub fn has_posting_lists(&self) -> bool {
        (self.deduplicates)(Field::NUMBER)
    }

    pub fn entry_of(&self, key: &[Field]) -> Entry {
        Entry { bytes: (self.entry)(key), is_shared: key.iter().copied().all(self.deduplicates) }
    }
}

impl PartialEq for PageLayout {
    fn eq(&self, other: &Self) -> bool {
        self.engine == other.engine
    }
}

/// The sizes of a run's pages in bytes, as far as they are known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PageSizes {
    pub layout: Option<&'static PageLayout>,
    pub size: Option<u64>,
    /// With its pointer. For text it is a mean.
    pub entry: Option<f64>,
    /// Whether that was found from the keys, and not given.
    pub is_entry_measured: bool,
    /// Whether the keys' type rules out posting lists.
    pub keeps_equal_keys: bool,
    /// Whether a leaf's capacity follows from the two sizes.
    pub sets_capacity: bool,
}

impl PageSizes {
    /// How many distinct keys fit a leaf.
    pub fn capacity(&self) -> Option<usize> {
        let size = self.size? as f64;
        let entry = self.entry?;
        Some(self.layout.map_or(size / entry, |layout| (layout.capacity)(size, entry)) as usize)
    }
}
