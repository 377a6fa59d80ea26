//! Small, dense numbers for the leaves that have buffered keys.
//!
//! An index over seats grows with the buffer and not with the tree, so it stays in the cache.

use super::{bytes_of, entry, prefetch_each};
use crate::model::tree::LeafId;

#[derive(Default)]
pub(in crate::model::policy) struct Seats {
    leaves: Vec<LeafId>,
    /// Valid for seated leaves only.
    seats: Vec<u32>,
    vacant: Vec<u32>,
}

impl Seats {
    /// The seat of a leaf that a key has just reached. Its first key gets it the latest vacated one.
    #[inline]
    pub fn on_arrival(&mut self, leaf: LeafId, pending: usize) -> usize {
        if pending > 1 {
            return self.of(leaf);
        }
        let seat = self.vacant.pop().unwrap_or(self.leaves.len() as u32);
        *entry(&mut self.leaves, seat as usize) = leaf;
        *entry(&mut self.seats, leaf.index()) = seat;
        seat as usize
    }

    /// The seat of a leaf with buffered keys.
    #[inline]
    pub fn of(&self, leaf: LeafId) -> usize {
        self.seats[leaf.index()] as usize
    }

    /// Frees the seat of a flushed leaf, and returns it.
    #[inline]
    pub fn vacate(&mut self, leaf: LeafId) -> usize {
        let seat = self.seats[leaf.index()];
        self.vacant.push(seat);
        seat as usize
    }

    #[inline]
    pub fn leaf_at(&self, seat: usize) -> LeafId {
        self.leaves[seat]
    }

    #[inline]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.seats, leaves);
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.leaves) + bytes_of(&self.seats) + bytes_of(&self.vacant)
    }
}
