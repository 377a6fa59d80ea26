//! The keys of every leaf, in no order.
//!
//! Each leaf owns a fixed stretch of one array, so the place of its next key follows from its
//! count. Keys beyond that stretch spill into a vector of the leaf's own.

use super::{Code, LeafId, hints};

/// Room beyond a leaf's capacity for the usual few keys that make it split.
const SLACK: usize = 8;
/// Larger leaves spill rather than claim memory that they may never use.
const LONGEST_STRETCH: usize = 4096;

pub(super) struct Store<C> {
    stretch: usize,
    keys: Vec<C>,
    spills: Vec<Vec<C>>,
}

/// How many key slots each leaf of this capacity owns.
pub(crate) fn slots_per_leaf(capacity: usize) -> usize {
    (capacity + SLACK.min(capacity / 2)).min(LONGEST_STRETCH)
}

impl<C: Code> Store<C> {
    pub fn new(leaf_capacity: usize) -> Self {
        let mut store = Self { stretch: slots_per_leaf(leaf_capacity), keys: Vec::new(), spills: Vec::new() };
        store.add_leaf();
        store
    }

    pub fn reserve(&mut self, leaves: usize) {
        hints::reserve_huge(&mut self.keys, leaves * self.stretch);
    }

    pub fn add_leaf(&mut self) {
        self.spills.push(Vec::new());
        self.reserve(self.spills.len());
        self.keys.resize(self.spills.len() * self.stretch, C::default());
    }

    #[inline]
    pub fn prefetch(&self, leaf: LeafId, position: usize) {
        hints::prefetch(&self.keys, leaf.index() * self.stretch + position);
    }

    pub fn prefetch_all(&self, leaf: LeafId) {
        hints::prefetch_whole(&self.keys, leaf.index() * self.stretch..(leaf.index() + 1) * self.stretch);
    }

    /// Adds a key to a leaf that holds `length` of them.
    #[inline]
    pub fn append(&mut self, leaf: LeafId, length: usize, key: C) {
        if length < self.stretch {
            self.keys[leaf.index() * self.stretch + length] = key;
        } else {
            self.spills[leaf.index()].push(key);
        }
    }

    pub fn keys(&self, leaf: LeafId, length: usize) -> impl Iterator<Item = &C> {
        let start = leaf.index() * self.stretch;
        self.keys[start..start + length.min(self.stretch)].iter().chain(&self.spills[leaf.index()])
    }

    /// Moves out all `length` keys of a leaf.
    pub fn take(&mut self, leaf: LeafId, length: usize, into: &mut Vec<C>) {
        let start = leaf.index() * self.stretch;
        into.extend(self.keys[start..start + length.min(self.stretch)].iter_mut().map(std::mem::take));
        if length > self.stretch {
            into.extend(std::mem::take(&mut self.spills[leaf.index()]));
        }
    }

    /// Moves `keys` into an empty leaf.
    pub fn fill(&mut self, leaf: LeafId, keys: &mut [C]) {
        let (near, far) = keys.split_at_mut(keys.len().min(self.stretch));
        let start = leaf.index() * self.stretch;
        self.keys[start..start + near.len()].swap_with_slice(near);
        if !far.is_empty() {
            self.spills[leaf.index()] = far.iter_mut().map(std::mem::take).collect();
        }
    }
}
