//! What a key takes in a page, and so how many fit a leaf.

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

/// How an engine lays out a leaf's page. All sizes are in bytes.
#[derive(Debug)]
pub(crate) struct PageLayout {
    pub engine: &'static str,
    pub usual_size: u64,
    /// An entry may take one part in this many of a page. A larger one is refused, or spills to other pages.
    pub fewest_entries: f64,
    /// What a key takes, with its pointer.
    pub entry: fn(&[Field]) -> f64,
    /// How many distinct keys fit a leaf, from the sizes of a page and of an entry.
    pub capacity: fn(f64, f64) -> f64,
    /// Whether equal keys share an entry.
    pub deduplicates: bool,
}

impl PartialEq for PageLayout {
    fn eq(&self, other: &Self) -> bool {
        self.engine == other.engine
    }
}

/// The sizes of a run's pages in bytes, as far as they are known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PageSizes {
    pub layout: Option<&'static PageLayout>,
    pub size: Option<u64>,
    /// With its pointer. For text it is a mean.
    pub entry: Option<f64>,
    /// Whether a leaf's capacity follows from the two.
    pub sets_capacity: bool,
}

impl PageSizes {
    /// How many distinct keys fit a leaf.
    pub fn capacity(&self) -> Option<usize> {
        let (size, entry) = (self.size? as f64, self.entry?);
        Some(self.layout.map_or(size / entry, |layout| (layout.capacity)(size, entry)) as usize)
    }
}
