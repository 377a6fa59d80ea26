//! A tree over ids in which each node knows how many keys lie below each child.

use super::bytes_of;
use crate::hardware::vectors::{Kernel, Lanes, Vectors, WIDTH};

/// For each child, the keys below the children before it. One cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node([i32; WIDTH]);

pub(in crate::policy) struct CountTree {
    /// From the parents of the ids up to the root.
    levels: Vec<Vec<Node>>,
    total: i32,
    /// The latest change is held back, so that a run of keys for one id updates the nodes once.
    held_id: usize,
    held_keys: i32,
    vectors: Vectors,
}

impl CountTree {
    pub fn new() -> Self {
        Self {
            levels: vec![vec![Node::default()]],
            total: 0,
            held_id: 0,
            held_keys: 0,
            vectors: Vectors::detect(),
        }
    }

    #[inline(never)]
    pub fn add(&mut self, id: usize, keys: i32) {
        if id != self.held_id {
            self.apply_held();
            self.held_id = id;
        }
        self.held_keys += keys;
    }

    /// Walks from the root to the id of the key with this rank. A uniform rank takes each child
    /// in proportion to the keys below it.
    #[inline(never)]
    pub fn walk_to(&mut self, rank: i32) -> usize {
        self.apply_held();
        self.vectors.run(Walk { levels: &self.levels, rank })
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.levels) + self.levels.iter().map(bytes_of).sum::<usize>()
    }

    #[inline(always)]
    fn apply_held(&mut self) {
        if self.held_keys != 0 {
            if self.held_id / WIDTH >= self.levels[0].len() {
                self.grow(self.held_id + 1);
            }
            let keys = std::mem::take(&mut self.held_keys);
            self.total += keys;
            self.vectors.run(Add { levels: &mut self.levels, id: self.held_id, keys });
        }
    }

    #[cold]
    fn grow(&mut self, ids: usize) {
        let mut nodes = ids;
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
}

struct Add<'a> {
    levels: &'a mut [Vec<Node>],
    id: usize,
    keys: i32,
}

impl Kernel for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let mut position = self.id;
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
    type Output = usize;

    #[inline(always)]
    fn run(mut self, lanes: impl Lanes) -> usize {
        let mut position = 0;
        for level in self.levels.iter().rev() {
            let before = &level[position].0;
            let child = lanes.search_32(before, self.rank) % WIDTH;
            self.rank -= before[child];
            position = position * WIDTH + child;
        }
        position
    }
}
