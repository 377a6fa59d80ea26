//! Branch-free search of numeric inner nodes.

use super::index::{FANOUT, Node};
use super::{LeafId, hints};
use crate::model::vectors::{Kernel, Lanes};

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
