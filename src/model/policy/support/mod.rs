//! The indexes that let policies decide without a scan.

mod count_tree;
mod dense_ids;
mod leaderboard;
mod leaf_order;
mod ranking;
mod tournament;

pub(super) use count_tree::CountTree;
pub(super) use dense_ids::DenseIds;
pub(super) use leaderboard::Leaderboard;
pub(super) use leaf_order::{LeafOrder, Span, Spot};
pub(super) use ranking::Ranking;
pub(super) use tournament::Tournament;

pub(super) use crate::tree::{Queues, bytes_of, entry, prefetch_each};
