//! Small, dense numbers for the leaves that have buffered keys.
//!
//! An index over ids grows with the buffer and not with the tree, so it stays in the cache.

use super::{bytes_of, entry, prefetch_each};
use crate::tree::LeafId;

#[derive(Default)]
pub(in crate::policy) struct DenseIds {
    leaves: Vec<LeafId>,
    /// Valid for leaves that have one.
    ids: Vec<u32>,
    vacant: Vec<u32>,
}

impl DenseIds {
    /// The id of a leaf that a key has just reached. Its first key gets it the latest vacated one.
    #[inline]
    pub fn on_arrival(&mut self, leaf: LeafId, pending: usize) -> usize {
        if pending > 1 {
            return self.of(leaf);
        }
        let id = self.vacant.pop().unwrap_or(self.leaves.len() as u32);
        *entry(&mut self.leaves, id as usize) = leaf;
        *entry(&mut self.ids, leaf.index()) = id;
        id as usize
    }

    /// The id of a leaf with buffered keys.
    #[inline]
    pub fn of(&self, leaf: LeafId) -> usize {
        self.ids[leaf.index()] as usize
    }

    /// Frees the id of a flushed leaf, and returns it.
    #[inline]
    pub fn vacate(&mut self, leaf: LeafId) -> usize {
        let id = self.ids[leaf.index()];
        self.vacant.push(id);
        id as usize
    }

    #[inline]
    pub fn leaf_at(&self, id: usize) -> LeafId {
        self.leaves[id]
    }

    #[inline]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.ids, leaves);
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.leaves) + bytes_of(&self.ids) + bytes_of(&self.vacant)
    }
}
