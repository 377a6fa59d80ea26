//! The pages that flushes change: the leaf, its new pieces, and any neighbour that shares its keys or links to it.

use crate::tree::{LeafId, entry};

#[derive(Clone, Default)]
pub(super) struct ChangedPages {
    flushes: u64,
    /// For each leaf, the flush that last changed it, counted from 1.
    changed_by: Vec<u64>,
    pub count: u64,
}

impl ChangedPages {
    pub fn start_flush(&mut self) {
        self.flushes += 1;
    }

    /// A page counts once, however often one flush changes it.
    pub fn add(&mut self, leaf: LeafId) {
        let earlier = std::mem::replace(entry(&mut self.changed_by, leaf.index()), self.flushes);
        self.count += u64::from(earlier != self.flushes);
    }
}
