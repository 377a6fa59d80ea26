//! An inner node, and branch-free searches among numeric keys.

use super::LeafId;
use crate::hardware::hints;
use crate::hardware::vectors::{Kernel, Lanes, WIDTH};

/// Sixteen numeric bounds fill two cache lines.
pub(super) const FANOUT: usize = WIDTH;

/// An inner node. Unused positions repeat the last child, so a search needs no length.
#[repr(C, align(64))]
pub struct Node<C> {
    /// The lower bound of each child.
    pub(super) bounds: [C; FANOUT],
    pub(super) children: [u32; FANOUT],
}

/// A level of this many nodes is taken to stay in the cache.
const CACHED_NODES: usize = 1024;

/// Replaces each of `positions` by the child of that node which covers the matching key.
pub(super) struct Descend<'a> {
    pub nodes: &'a [Node<i64>],
    pub keys: &'a [i64],
    pub positions: &'a mut [LeafId],
}

impl Kernel for Descend<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        if self.nodes.len() > CACHED_NODES {
            for &position in &*self.positions {
                hints::prefetch_whole(self.nodes, position.index()..position.index() + 1);
            }
        }
        for (&key, position) in self.keys.iter().zip(self.positions) {
            let node = &self.nodes[position.index()];
            position.0 = node.children[lanes.search_64(&node.bounds, key) % FANOUT];
        }
    }
}

/// Finds a key among unsorted ones.
pub(super) struct Find<'a> {
    pub keys: &'a [i64],
    pub key: i64,
}

impl Kernel for Find<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> Option<usize> {
        // Most keys are not there.
        if lanes.contains(self.keys, self.key) {
            self.keys.iter().position(|&key| key == self.key)
        } else {
            None
        }
    }
}

/// Finds the key at which a leaf splits, and moves those beyond it. False if it has not.
pub(super) struct Halve<'a> {
    pub keys: &'a mut [i64],
    pub kept: usize,
    pub right: &'a mut [i64],
}

impl Kernel for Halve<'_> {
    type Output = bool;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> bool {
        lanes.halve(self.keys, self.kept, self.right)
    }
}
