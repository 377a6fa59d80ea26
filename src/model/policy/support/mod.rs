//! The indexes that let policies decide without a scan.

mod count_tree;
mod leaf_order;
mod queues;
mod race;
mod ranking;
mod seats;
mod tournament;

pub(super) use count_tree::CountTree;
pub(super) use leaf_order::LeafOrder;
pub(crate) use queues::Queues;
pub(super) use race::{Race, Runner};
pub(super) use ranking::Ranking;
pub(super) use seats::Seats;
pub(super) use tournament::Tournament;

use crate::model::tree::{LeafId, hints};

/// What a vector has allocated, leaving out what its items have.
pub(super) fn bytes_of<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}

/// An entry of a table that grows on demand.
#[inline]
pub(crate) fn entry<T: Clone + Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    #[cold]
    fn grow<T: Clone + Default>(table: &mut Vec<T>, length: usize) {
        table.resize(length, T::default());
    }
    if index >= table.len() {
        grow(table, index + 1);
    }
    &mut table[index]
}

/// Starts loading the leaves' entries of a per-leaf table.
#[inline]
pub(super) fn prefetch_each<T>(table: &[T], leaves: &[LeafId]) {
    leaves.iter().for_each(|leaf| hints::prefetch(table, leaf.index()));
}
