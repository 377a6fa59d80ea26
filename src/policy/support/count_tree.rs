//! A tree over the leaves in which each node knows how many buffered keys lie below each child.

use super::bytes_of;
use crate::tree::LeafId;

const WIDTH: usize = 16;

/// For each child, the keys below the children before it. One cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node([i32; WIDTH]);

/// For each child, a mask of the children after it.
static LATER: [Node; WIDTH] = {
    let mut masks = [Node([0; WIDTH]); WIDTH];
    let mut cell = 0;
    while cell < WIDTH * WIDTH {
        if cell % WIDTH > cell / WIDTH {
            masks[cell / WIDTH].0[cell % WIDTH] = -1;
        }
        cell += 1;
    }
    masks
};

pub(in crate::policy) struct CountTree {
    /// From the parents of the leaves up to the root.
    levels: Vec<Vec<Node>>,
    total: i32,
}

impl CountTree {
    pub fn new() -> Self {
        Self { levels: vec![vec![Node::default()]], total: 0 }
    }

    pub fn grow(&mut self, leaves: usize) {
        let mut nodes = leaves;
        for height in 0.. {
            nodes = nodes.div_ceil(WIDTH);
            if height == self.levels.len() {
                // Everything so far lies below the new root's first child.
                self.levels.push(vec![Node(LATER[0].0.map(|mask| mask & self.total))]);
            }
            self.levels[height].resize(nodes, Node::default());
            if nodes == 1 {
                break;
            }
        }
    }

    #[inline]
    pub fn add(&mut self, leaf: LeafId, keys: i32) {
        self.total += keys;
        let mut position = leaf.index();
        for level in &mut self.levels {
            let (node, later) = (&mut level[position / WIDTH], &LATER[position % WIDTH]);
            *node = Node(std::array::from_fn(|child| node.0[child] + (later.0[child] & keys)));
            position /= WIDTH;
        }
    }

    /// Walks from the root to the leaf of the key with this rank. A uniform rank takes each child
    /// in proportion to the keys below it.
    #[inline]
    pub fn walk_to(&self, mut rank: i32) -> LeafId {
        let mut position = 0;
        for level in self.levels.iter().rev() {
            let before = &level[position].0;
            let child = before.iter().map(|&keys| u32::from(keys <= rank)).sum::<u32>() as usize - 1;
            rank -= before[child % WIDTH];
            position = position * WIDTH + child;
        }
        LeafId(position as u32)
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.levels) + self.levels.iter().map(bytes_of).sum::<usize>()
    }
}
