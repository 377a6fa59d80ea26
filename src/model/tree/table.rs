//! Tables with an entry for each leaf.

use super::LeafId;
use crate::hardware::hints;

/// What a vector has allocated, leaving out what its items have.
pub(crate) fn bytes_of<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}

/// Starts loading the leaves' entries of a per-leaf table.
#[inline]
pub(crate) fn prefetch_each<T>(table: &[T], leaves: &[LeafId]) {
    for leaf in leaves {
        hints::prefetch(table, leaf.index());
    }
}

/// An entry of a table that grows on demand.
#[inline]
pub fn entry<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    #[cold]
    fn grow<T: Default>(table: &mut Vec<T>, length: usize) {
        table.resize_with(length, T::default);
    }
    if index >= table.len() {
        grow(table, index + 1);
    }
    &mut table[index]
}
