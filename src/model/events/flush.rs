//! What is reported of a flush.

use crate::tree::{LeafId, View};

/// One write of buffered keys to their leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flush {
    /// How many keys had arrived.
    pub insertion: u64,
    /// The leaf that was written.
    pub leaf: LeafId,
    /// How many keys moved.
    pub batch: usize,
    /// How many insertions the oldest of them spent in the buffer.
    pub wait: u64,
    /// How many leaves the leaf became; 1 if it did not split, and 0 if deletes left it empty.
    pub pieces: usize,
    /// The keys in the leaf afterwards, before any split.
    #[doc(hidden)]
    pub size: usize,
}

impl Flush {
    /// A placeholder with valid values.
    #[doc(hidden)]
    pub const SAMPLE: Self =
        Self { insertion: 1, leaf: LeafId::FIRST, batch: 1, wait: 0, pieces: 1, size: 1 };

    /// Call it just after `view` has counted the flush.
    #[inline(always)]
    pub(crate) fn new(leaf: LeafId, batch: usize, wait: u64, view: &View) -> Self {
        Self { insertion: view.now(), leaf, batch, wait, pieces: 1, size: view.stored(leaf) }
    }

    /// The rightmost piece of the leaf, in the view just after the flush.
    #[doc(hidden)]
    pub fn last_piece(&self, view: &View) -> LeafId {
        view.onward_from(self.leaf).take(self.pieces).last().unwrap_or(self.leaf)
    }
}
