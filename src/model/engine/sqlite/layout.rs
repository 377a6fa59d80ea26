//! The bytes of an SQLite page.

use crate::split::{Field, PageLayout};

pub const LEAF_HEADER: usize = 8;
pub const CELL_POINTER: usize = 2;
/// A full page shares its cells with its neighbours.
pub const BALANCED_TOGETHER: usize = 3;
/// An integer takes the least of these that holds it, or else eight bytes. 0 and 1 take none.
pub const INTEGER_BYTES: [usize; 5] = [1, 2, 3, 4, 6];

pub(super) const LAYOUT: PageLayout = PageLayout {
    engine: "SQLite",
    usual_size: 4096,
    fewest_entries: 4.0,
    entry,
    // The entry between two leaves lives in their parent.
    capacity: |page, entry| (page - LEAF_HEADER as f64) / entry + 1.0,
    deduplicates: |_| false,
    type_name,
    appends_rowid: true,
    nulls_come_first: true,
};

#[inline]
pub fn varint_bytes(value: u64) -> usize {
    ((64 - value.leading_zeros() as usize).div_ceil(7)).clamp(1, 9)
}

#[inline]
pub fn integer_bytes(value: i64) -> usize {
    let fits = |bytes: &usize| matches!(value >> (8 * bytes - 1), 0 | -1);
    if matches!(value, 0 | 1) { 0 } else { INTEGER_BYTES.into_iter().find(fits).unwrap_or(8) }
}

/// A record has the length of its header, and each column's type and bytes. A cell adds the record's length.
fn entry(key: &[Field]) -> f64 {
    let body = |field: &Field| match *field {
        Field::Null => 0,
        Field::Integer(_, whole) | Field::Float(_, whole) => whole.map_or(8, integer_bytes),
        Field::Decimal(_) => 8,
        Field::Uuid => 16,
        Field::Time(_, bytes) | Field::Text(bytes) | Field::Blob(bytes) => bytes,
    };
    let record =
        1 + key.iter().map(body).map(|bytes| varint_bytes(2 * bytes as u64 + 13) + bytes).sum::<usize>();
    (record + varint_bytes(record as u64) + CELL_POINTER) as f64
}

fn type_name(field: Field) -> &'static str {
    match field {
        Field::Integer(..) | Field::Null => "INTEGER",
        Field::Float(..) | Field::Decimal(_) => "REAL",
        Field::Time(..) | Field::Text(_) => "TEXT",
        Field::Uuid | Field::Blob(_) => "BLOB",
    }
}
