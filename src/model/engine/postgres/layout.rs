//! The bytes of a PostgreSQL leaf.

use crate::model::split::{Field, PageLayout, PageSizes};

/// The page's header, its special space, and the line pointer that it keeps free.
const OVERHEAD: f64 = 44.0;
pub(super) const LINE_POINTER: f64 = 4.0;
const TUPLE_HEADER: usize = 8;

pub(super) const LAYOUT: PageLayout = PageLayout {
    engine: "PostgreSQL",
    usual_size: 8192,
    fewest_entries: 3.0,
    entry,
    // One entry is the high key.
    capacity: |page, entry| (page - OVERHEAD) / entry - 1.0,
    deduplicates: true,
};

pub(super) fn entry(key: &[Field]) -> f64 {
    let end = key.iter().fold(TUPLE_HEADER, |end, field| match *field {
        Field::NUMBER => end.next_multiple_of(8) + 8,
        Field::Fixed(bytes) => end + bytes,
        // Text starts with its length, in one byte or in four.
        Field::Text(bytes @ ..127) => end + 1 + bytes,
        Field::Text(bytes) => end.next_multiple_of(4) + 4 + bytes,
    });
    end.next_multiple_of(8) as f64 + LINE_POINTER
}

/// The bytes for entries in a leaf of this capacity, with its high key.
pub(super) fn room(page: PageSizes, capacity: usize, entry: f64) -> f64 {
    match page.size {
        Some(size) if page.sets_capacity && page.layout == Some(&LAYOUT) => size as f64 - OVERHEAD,
        _ => (capacity + 1) as f64 * entry,
    }
}
