//! How a flag names a column.

use crate::input::trace::input::decoded;

pub(super) fn is_named(field: &[u8], name: &str) -> bool {
    decoded(field).to_lowercase() == name.trim().to_lowercase()
}

pub(super) fn number_of(column: &str) -> Option<usize> {
    column.trim().parse().ok()
}
