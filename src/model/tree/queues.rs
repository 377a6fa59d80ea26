//! Numbered first-in, first-out queues of leaves, with removal from the middle.

use super::{LeafId, bytes_of, entry, prefetch_each};

const NONE: u32 = u32::MAX;

/// A leaf's neighbours, or a queue's two ends as seen from outside it.
#[derive(Clone, Copy)]
struct Links {
    previous: u32,
    next: u32,
}

impl Default for Links {
    fn default() -> Self {
        Self { previous: NONE, next: NONE }
    }
}

/// A leaf is in at most one queue, and the caller knows which.
#[derive(Clone, Default)]
pub struct Queues {
    ends: Vec<Links>,
    leaves: Vec<Links>,
}

impl Queues {
    #[inline]
    pub fn front(&self, queue: usize) -> Option<LeafId> {
        self.ends.get(queue).filter(|ends| ends.next != NONE).map(|ends| LeafId(ends.next))
    }

    #[inline(always)]
    pub fn push_back(&mut self, queue: usize, leaf: LeafId) {
        let previous = std::mem::replace(&mut entry(&mut self.ends, queue).previous, leaf.0);
        *entry(&mut self.leaves, leaf.index()) = Links { previous, next: NONE };
        self.links(queue, previous).next = leaf.0;
    }

    #[inline(always)]
    pub fn remove(&mut self, queue: usize, leaf: LeafId) {
        let Links { previous, next } = self.leaves[leaf.index()];
        self.links(queue, previous).next = next;
        self.links(queue, next).previous = previous;
    }

    /// Moves a leaf to `queue` from the one below. Queue 0 stands for none.
    #[inline(always)]
    pub fn promote(&mut self, leaf: LeafId, queue: usize) {
        if queue > 1 {
            self.remove(queue - 1, leaf);
        }
        self.push_back(queue, leaf);
    }

    #[inline]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.leaves, leaves);
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.ends) + bytes_of(&self.leaves)
    }

    #[inline]
    fn links(&mut self, queue: usize, leaf: u32) -> &mut Links {
        if leaf == NONE { &mut self.ends[queue] } else { &mut self.leaves[leaf as usize] }
    }
}
