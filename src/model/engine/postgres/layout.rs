//! The bytes of a PostgreSQL page, and the shares by which it splits.

use crate::split::{Field, PageLayout, PageSizes};

pub const PAGE: usize = 8192;
pub const PAGE_HEADER: usize = 24;
/// A B-tree's links to the neighbouring pages.
pub const SPECIAL_SPACE: usize = 16;
pub const LINE_POINTER: usize = 4;
pub const ROW_POINTER: usize = 6;
pub const LONGEST_LIST: usize = 1352;
/// `BTREE_DEFAULT_FILLFACTOR`, in percent.
pub const FILL_FACTOR: usize = 90;
/// The share of a leaf of one value that stays on the left (`BTREE_SINGLEVAL_FILLFACTOR`).
pub const ONE_VALUE_FILL: f64 = 0.96;
/// A cut may move by this share of the leaf to fall between two values of a leading column (`LEAF_SPLIT_DISTANCE`).
pub const CUT_TOLERANCE: f64 = 0.05;
/// The engine looks for ascending runs only among entries no larger than those of two `bigint`s.
pub const WIDEST_IN_RUNS: usize = 28;

/// A page also keeps one line pointer free.
const OVERHEAD: f64 = (PAGE_HEADER + SPECIAL_SPACE + LINE_POINTER) as f64;
const TUPLE_HEADER: usize = 8;
const NULL_FLAGS: usize = 8;

pub(super) const LAYOUT: PageLayout = PageLayout {
    engine: "PostgreSQL",
    usual_size: PAGE as u64,
    fewest_entries: 3.0,
    entry,
    // One entry is the high key.
    capacity: |page, entry| (page - OVERHEAD) / entry - 1.0,
    // Equal values of these can differ in their bytes, as 0 and -0 do.
    deduplicates: |field| !matches!(field, Field::Float(..) | Field::Decimal(_)),
    type_name,
    appends_rowid: false,
    nulls_come_first: false,
};

pub(super) fn entry(key: &[Field]) -> f64 {
    // A value of any length starts with that, in one byte or in four.
    let with_length =
        |end: usize, bytes| if bytes < 127 { end + 1 + bytes } else { end.next_multiple_of(4) + 4 + bytes };
    let header = TUPLE_HEADER + if key.contains(&Field::Null) { NULL_FLAGS } else { 0 };
    let end = key.iter().fold(header, |end, field| match *field {
        Field::Null => end,
        Field::Integer(width, _) | Field::Float(width, _) | Field::Time(width, _) => {
            end.next_multiple_of(width) + width
        }
        Field::Uuid => end + 16,
        Field::Decimal(digits) => with_length(end, 2 + 2 * digits.div_ceil(4)),
        Field::Text(bytes) | Field::Blob(bytes) => with_length(end, bytes),
    });
    (end.next_multiple_of(8) + LINE_POINTER) as f64
}

fn type_name(field: Field) -> &'static str {
    match field {
        Field::Integer(1, _) => "boolean",
        Field::Integer(2, _) => "smallint",
        Field::Integer(4, _) => "integer",
        Field::Integer(..) | Field::Null => "bigint",
        Field::Float(4, _) => "real",
        Field::Float(..) => "float8",
        Field::Decimal(_) => "numeric",
        Field::Time(4, _) => "date",
        Field::Time(..) => "timestamp",
        Field::Uuid => "uuid",
        Field::Text(_) => "text",
        Field::Blob(_) => "bytea",
    }
}

/// The bytes for entries in a leaf of this capacity, with its high key.
pub(super) fn room(page: PageSizes, capacity: usize, entry: f64) -> f64 {
    match page.size {
        Some(size) if page.sets_capacity && page.layout == Some(&LAYOUT) => size as f64 - OVERHEAD,
        _ => (capacity + 1) as f64 * entry,
    }
}
