//! Branch-free search of numeric inner nodes.

use super::index::{FANOUT, Node};
use crate::vectors::{Kernel, Lanes};

/// Replaces each of `positions` by the child of that node which covers the matching key.
pub(super) struct Descend<'a> {
    pub nodes: &'a [Node<i64>],
    pub keys: &'a [i64],
    pub positions: &'a mut [u32],
}

impl Kernel for Descend<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        for (&key, position) in self.keys.iter().zip(self.positions) {
            let node = &self.nodes[*position as usize];
            *position = node.children[lanes.search_64(&node.bounds, key) % FANOUT];
        }
    }
}
