//! What a policy is told of a split.

use std::ops::Range;

use super::LeafId;

/// A leaf that has become several.
#[derive(Clone, Debug)]
pub struct Split {
    pub(super) leaf: LeafId,
    /// The new leaves are those with the numbers of freed ones, and then those with fresh numbers.
    pub(super) reused: Vec<LeafId>,
    pub(super) fresh: Range<u32>,
}

impl Split {
    /// The leaf that split, which is now the leftmost piece.
    pub fn leaf(&self) -> LeafId {
        self.leaf
    }

    /// The new leaves, in key order.
    pub fn added(&self) -> impl ExactSizeIterator<Item = LeafId> + use<> {
        let reused = self.reused.clone();
        let first_fresh = self.fresh.start;
        (0..reused.len() + self.fresh.len()).map(move |place| {
            reused.get(place).copied().unwrap_or_else(|| LeafId(first_fresh + (place - reused.len()) as u32))
        })
    }

    /// Every piece, in key order.
    pub fn pieces(&self) -> impl Iterator<Item = LeafId> + use<> {
        std::iter::once(self.leaf).chain(self.added())
    }

    /// The rightmost piece.
    pub fn last(&self) -> LeafId {
        self.added().last().unwrap_or(self.leaf)
    }
}
