//! The bytes of an SQLite leaf.

use crate::model::split::{Field, PageLayout};

const PAGE_HEADER: f64 = 8.0;
const CELL_POINTER: usize = 2;

pub(super) const LAYOUT: PageLayout = PageLayout {
    engine: "SQLite",
    usual_size: 4096,
    fewest_entries: 4.0,
    entry,
    // The entry between two leaves lives in their parent.
    capacity: |page, entry| (page - PAGE_HEADER) / entry + 1.0,
    deduplicates: false,
};

/// A record has the length of its header, and each column's type and bytes. A cell adds the record's length.
fn entry(key: &[Field]) -> f64 {
    let varint = |value: usize| 1 + usize::from(value > 127);
    let columns =
        key.iter().map(|&(Field::Fixed(bytes) | Field::Text(bytes))| varint(2 * bytes + 13) + bytes);
    let record = 1 + columns.sum::<usize>();
    (record + varint(record) + CELL_POINTER) as f64
}
