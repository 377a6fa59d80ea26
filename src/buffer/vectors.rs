//! Vectors that waste little room.

/// In place of an index.
pub(super) const NONE: u32 = u32::MAX;

pub(super) fn bytes_of<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}

/// Grows the vector by an eighth where `push` would double it.
#[inline]
pub(super) fn push_snugly<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        items.reserve_exact(items.len() / 8 + 1);
    }
    items.push(item);
}
