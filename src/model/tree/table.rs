//! Tables with an entry for each leaf.

/// An entry of a table that grows on demand.
#[inline]
pub(crate) fn entry<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    #[cold]
    fn grow<T: Default>(table: &mut Vec<T>, length: usize) {
        table.resize_with(length, T::default);
    }
    if index >= table.len() {
        grow(table, index + 1);
    }
    &mut table[index]
}
