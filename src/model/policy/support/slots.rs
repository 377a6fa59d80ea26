//! Small, dense numbers for the leaves that have buffered keys.
//!
//! An index over slots grows with the buffer and not with the tree, so it stays in the cache.

use super::{bytes_of, entry, prefetch_each};
use crate::model::tree::LeafId;

#[derive(Default)]
pub(in crate::model::policy) struct Slots {
    leaves: Vec<LeafId>,
    /// Valid for leaves that have one.
    slots: Vec<u32>,
    vacant: Vec<u32>,
}

impl Slots {
    /// The slot of a leaf that a key has just reached. Its first key gets it the latest vacated one.
    #[inline]
    pub fn on_arrival(&mut self, leaf: LeafId, pending: usize) -> usize {
        if pending > 1 {
            return self.of(leaf);
        }
        let slot = self.vacant.pop().unwrap_or(self.leaves.len() as u32);
        *entry(&mut self.leaves, slot as usize) = leaf;
        *entry(&mut self.slots, leaf.index()) = slot;
        slot as usize
    }

    /// The slot of a leaf with buffered keys.
    #[inline]
    pub fn of(&self, leaf: LeafId) -> usize {
        self.slots[leaf.index()] as usize
    }

    /// Frees the slot of a flushed leaf, and returns it.
    #[inline]
    pub fn vacate(&mut self, leaf: LeafId) -> usize {
        let slot = self.slots[leaf.index()];
        self.vacant.push(slot);
        slot as usize
    }

    #[inline]
    pub fn leaf_at(&self, slot: usize) -> LeafId {
        self.leaves[slot]
    }

    #[inline]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.slots, leaves);
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.leaves) + bytes_of(&self.slots) + bytes_of(&self.vacant)
    }
}
