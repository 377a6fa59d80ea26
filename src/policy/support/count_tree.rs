//! A tree over seats in which each node knows how many buffered keys lie below each child.

use super::bytes_of;
use crate::vectors::{Kernel, Lanes, Vectors, WIDTH};

/// For each child, the keys below the children before it. One cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node([i32; WIDTH]);

pub(in crate::policy) struct CountTree {
    /// From the parents of the seats up to the root.
    levels: Vec<Vec<Node>>,
    total: i32,
    /// The latest change is held back, because the next one usually undoes it: one key leaves a
    /// seat and one takes it. Then the next walk need not wait for this one.
    held_seat: usize,
    held_keys: i32,
    changed: bool,
    vectors: Vectors,
}

impl CountTree {
    pub fn new() -> Self {
        Self {
            levels: vec![vec![Node::default()]],
            total: 0,
            held_seat: 0,
            held_keys: 0,
            changed: false,
            vectors: Vectors::detect(),
        }
    }

    #[inline]
    pub fn add(&mut self, seat: usize, keys: i32) {
        if seat != self.held_seat {
            self.apply_held();
            self.held_seat = seat;
        }
        self.held_keys += keys;
    }

    /// Makes the tree ready for walks, and says whether a count has changed since the last call.
    #[inline]
    pub fn settle(&mut self) -> bool {
        self.apply_held();
        std::mem::take(&mut self.changed)
    }

    /// Walks from the root to the seat of the key with each rank. A uniform rank takes each child
    /// in proportion to the keys below it.
    #[inline]
    pub fn walk_to<const N: usize>(&self, ranks: &[i32; N]) -> [usize; N] {
        self.vectors.run(Walks { levels: &self.levels, ranks })
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.levels) + self.levels.iter().map(bytes_of).sum::<usize>()
    }

    #[inline(always)]
    fn apply_held(&mut self) {
        if self.held_keys != 0 {
            if self.held_seat / WIDTH >= self.levels[0].len() {
                self.grow(self.held_seat + 1);
            }
            let keys = std::mem::take(&mut self.held_keys);
            self.total += keys;
            self.changed = true;
            self.vectors.run(Add { levels: &mut self.levels, seat: self.held_seat, keys });
        }
    }

    #[cold]
    fn grow(&mut self, seats: usize) {
        let mut nodes = seats;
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
    seat: usize,
    keys: i32,
}

impl Kernel for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let mut position = self.seat;
        for level in self.levels {
            lanes.add_after(&mut level[position / WIDTH].0, position % WIDTH, self.keys);
            position /= WIDTH;
        }
    }
}

struct Walks<'a, const N: usize> {
    levels: &'a [Vec<Node>],
    ranks: &'a [i32; N],
}

impl<const N: usize> Kernel for Walks<'_, N> {
    type Output = [usize; N];

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> [usize; N] {
        let (mut positions, mut ranks) = ([0; N], *self.ranks);
        for level in self.levels.iter().rev() {
            for walk in 0..N {
                let before = &level[positions[walk]].0;
                let child = lanes.search_32(before, ranks[walk]) % WIDTH;
                ranks[walk] -= before[child];
                positions[walk] = positions[walk] * WIDTH + child;
            }
        }
        positions
    }
}
