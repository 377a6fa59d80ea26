//! The indexes that let policies decide without a scan.

mod count_tree;
mod leaderboard;
mod leaf_order;
mod queues;
mod ranking;
mod slots;
mod tournament;

pub(super) use count_tree::CountTree;
pub(super) use leaderboard::Leaderboard;
pub(super) use leaf_order::{LeafOrder, Span, Spot};
pub(crate) use queues::Queues;
pub(super) use ranking::Ranking;
pub(super) use slots::Slots;
pub(super) use tournament::Tournament;

use crate::model::hardware::hints;
use crate::model::tree::LeafId;
pub(super) use crate::model::tree::entry;

/// What a vector has allocated, leaving out what its items have.
pub(super) fn bytes_of<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}

/// Starts loading the leaves' entries of a per-leaf table.
#[inline]
pub(super) fn prefetch_each<T>(table: &[T], leaves: &[LeafId]) {
    leaves.iter().for_each(|leaf| hints::prefetch(table, leaf.index()));
}
