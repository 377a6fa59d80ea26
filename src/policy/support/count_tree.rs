//! A tree over the leaves in which each node knows how many buffered keys lie below each child.

use super::bytes_of;
use crate::tree::LeafId;
use crate::vectors::{Kernel, Lanes, Vectors, WIDTH};

/// For each child, the keys below the children before it. One cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node([i32; WIDTH]);

pub(in crate::policy) struct CountTree {
    /// From the parents of the leaves up to the root.
    levels: Vec<Vec<Node>>,
    total: i32,
    vectors: Vectors,
}

impl CountTree {
    pub fn new() -> Self {
        Self { levels: vec![vec![Node::default()]], total: 0, vectors: Vectors::detect() }
    }

    pub fn grow(&mut self, leaves: usize) {
        let mut nodes = leaves;
        for height in 0.. {
            nodes = nodes.div_ceil(WIDTH);
            if height == self.levels.len() {
                // Everything so far lies below the new root's first child.
                self.levels
                    .push(vec![Node(std::array::from_fn(|child| if child == 0 { 0 } else { self.total }))]);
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
        self.vectors.run(Add { levels: &mut self.levels, leaf, keys });
    }

    /// Walks from the root to the leaf of the key with this rank. A uniform rank takes each child
    /// in proportion to the keys below it.
    #[inline]
    pub fn walk_to(&self, rank: i32) -> LeafId {
        self.vectors.run(Walk { levels: &self.levels, rank })
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.levels) + self.levels.iter().map(bytes_of).sum::<usize>()
    }
}

struct Add<'a> {
    levels: &'a mut [Vec<Node>],
    leaf: LeafId,
    keys: i32,
}

impl Kernel for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let mut position = self.leaf.index();
        for level in self.levels {
            lanes.add_after(&mut level[position / WIDTH].0, position % WIDTH, self.keys);
            position /= WIDTH;
        }
    }
}

struct Walk<'a> {
    levels: &'a [Vec<Node>],
    rank: i32,
}

impl Kernel for Walk<'_> {
    type Output = LeafId;

    #[inline(always)]
    fn run(mut self, lanes: impl Lanes) -> LeafId {
        let mut position = 0;
        for level in self.levels.iter().rev() {
            let before = &level[position].0;
            let child = lanes.search_32(before, self.rank) % WIDTH;
            self.rank -= before[child];
            position = position * WIDTH + child;
        }
        LeafId(position as u32)
    }
}
