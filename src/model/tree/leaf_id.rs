//! The numbers of leaves.

use std::fmt;

/// Names a leaf. Leaves are numbered from 0 in order of creation, not in key order.
///
/// In a split, the leftmost piece keeps the leaf's number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LeafId(pub(crate) u32);

impl LeafId {
    /// The leftmost leaf, which is the only one of an empty tree.
    pub const FIRST: Self = Self(0);

    /// The leaf with this number.
    pub const fn new(number: u32) -> Self {
        Self(number)
    }

    /// The leaf's number, for indexing a per-leaf table of [`View::leaves`](crate::View::leaves) entries.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for LeafId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
