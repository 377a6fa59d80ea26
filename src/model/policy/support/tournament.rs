//! The largest of many values that change one at a time.

use super::bytes_of;

/// A binary tree in an array: node 1 is the root, and the second half holds the entrants.
pub(in crate::policy) struct Tournament<T> {
    nodes: Vec<Option<T>>,
}

impl<T> Default for Tournament<T> {
    fn default() -> Self {
        Self { nodes: Vec::new() }
    }
}

impl<T: Copy + Ord> Tournament<T> {
    pub fn winner(&self) -> Option<T> {
        *self.nodes.get(1)?
    }

    /// Replaces the value in an id, and returns the old one.
    pub fn set(&mut self, id: usize, value: Option<T>) -> Option<T> {
        if id >= self.nodes.len() / 2 {
            self.grow(id + 1);
        }
        let mut node = self.nodes.len() / 2 + id;
        let old = std::mem::replace(&mut self.nodes[node], value);
        while node > 1 {
            let winner = self.nodes[node].max(self.nodes[node ^ 1]);
            node /= 2;
            if std::mem::replace(&mut self.nodes[node], winner) == winner {
                break;
            }
        }
        old
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.nodes)
    }

    #[cold]
    fn grow(&mut self, ids: usize) {
        let ids = ids.next_power_of_two();
        let entrants = &self.nodes[self.nodes.len() / 2..];
        let mut nodes = vec![None; 2 * ids];
        nodes[ids..ids + entrants.len()].copy_from_slice(entrants);
        for node in (1..ids).rev() {
            nodes[node] = nodes[2 * node].max(nodes[2 * node + 1]);
        }
        self.nodes = nodes;
    }
}
