//! The keys of every leaf, in no order.
//!
//! Each leaf owns a fixed stretch of one array, so the place of its next key follows from its
//! count. Keys beyond that stretch spill into a vector of the leaf's own.

use foldhash::HashMap;

use super::{Code, LeafId, hints};

/// Room beyond a leaf's capacity for the usual few keys that make it split.
const SLACK: usize = 8;
/// Larger leaves spill rather than claim memory that they may never use.
const LONGEST_STRETCH: usize = 4096;

pub(super) struct Store<C> {
    stretch: usize,
    keys: Vec<C>,
    spills: Vec<Vec<C>>,
    /// Where keys are unique and looked up, the position of each spilled one: a spill may be long.
    spilled_at: Option<HashMap<C, u32>>,
}

/// How many key slots each leaf of this capacity owns.
pub(crate) fn slots_per_leaf(capacity: usize) -> usize {
    (capacity + SLACK.min(capacity / 2)).min(LONGEST_STRETCH)
}

impl<C: Code> Store<C> {
    pub fn new(leaf_capacity: usize) -> Self {
        let stretch = slots_per_leaf(leaf_capacity);
        let mut store = Self { stretch, keys: Vec::new(), spills: Vec::new(), spilled_at: None };
        store.add_leaf(LeafId::FIRST);
        store
    }

    /// Makes `position` work. The store must be empty, and its keys stay unique.
    pub fn allow_lookups(&mut self) {
        self.spilled_at = Some(HashMap::default());
    }

    pub fn reserve(&mut self, leaves: usize) {
        hints::reserve_huge(&mut self.keys, leaves * self.stretch);
    }

    /// A number that is used again has its stretch already.
    pub fn add_leaf(&mut self, leaf: LeafId) {
        if leaf.index() == self.spills.len() {
            self.spills.push(Vec::new());
            self.reserve(self.spills.len());
            self.keys.resize(self.spills.len() * self.stretch, C::default());
        }
    }

    #[inline]
    pub fn prefetch(&self, leaf: LeafId, position: usize) {
        hints::prefetch(&self.keys, leaf.index() * self.stretch + position);
    }

    #[inline]
    pub fn prefetch_first(&self, leaf: LeafId, keys: usize) {
        let start = leaf.index() * self.stretch;
        hints::prefetch_whole(&self.keys, start..start + keys.min(self.stretch));
    }

    /// Adds a key to a leaf that holds `length` of them.
    #[inline(always)]
    pub fn append(&mut self, leaf: LeafId, length: usize, key: C) {
        if length < self.stretch {
            self.keys[leaf.index() * self.stretch + length] = key;
        } else {
            self.spill(leaf, length, key);
        }
    }

    #[inline(never)]
    fn spill(&mut self, leaf: LeafId, length: usize, key: C) {
        if let Some(positions) = &mut self.spilled_at {
            positions.insert(key.clone(), length as u32);
        }
        self.spills[leaf.index()].push(key);
    }

    pub fn stretch(&self) -> usize {
        self.stretch
    }

    /// The memory that the next leaves will take, as far as it has been set aside.
    pub fn next_pages(&mut self, leaves: usize) -> hints::Pages {
        let spare = self.keys.spare_capacity_mut();
        hints::Pages::of(&spare[..spare.len().min(leaves * self.stretch)])
    }

    /// Where a key is in its leaf, which holds `length`.
    #[inline]
    pub fn position(&self, leaf: LeafId, length: usize, key: &C) -> Option<usize> {
        let start = leaf.index() * self.stretch;
        C::position(&self.keys[start..start + length.min(self.stretch)], key).or_else(|| {
            let positions = self.spilled_at.as_ref().filter(|_| length > self.stretch)?;
            positions.get(key).map(|&position| position as usize)
        })
    }

    pub fn get(&self, leaf: LeafId, position: usize) -> &C {
        match position.checked_sub(self.stretch) {
            None => &self.keys[leaf.index() * self.stretch + position],
            Some(beyond) => &self.spills[leaf.index()][beyond],
        }
    }

    /// Takes out the last of a leaf's `length` keys.
    pub fn pop(&mut self, leaf: LeafId, length: usize) -> C {
        let Some(key) = self.spills[leaf.index()].pop() else {
            return std::mem::take(&mut self.keys[leaf.index() * self.stretch + length - 1]);
        };
        self.spilled_at.iter_mut().for_each(|positions| _ = positions.remove(&key));
        key
    }

    /// Takes out one of a leaf's `length` keys, and puts the last in its place.
    pub fn swap_remove(&mut self, leaf: LeafId, length: usize, position: usize) {
        let last = self.pop(leaf, length);
        match position.checked_sub(self.stretch) {
            _ if position == length - 1 => {}
            None => self.keys[leaf.index() * self.stretch + position] = last,
            Some(beyond) => {
                let removed = std::mem::replace(&mut self.spills[leaf.index()][beyond], last.clone());
                if let Some(positions) = &mut self.spilled_at {
                    positions.remove(&removed);
                    positions.insert(last, position as u32);
                }
            }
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
            if let Some(positions) = &mut self.spilled_at {
                self.spills[leaf.index()].iter().for_each(|key| _ = positions.remove(key));
            }
            into.extend(std::mem::take(&mut self.spills[leaf.index()]));
        }
    }

    /// Moves `keys` into an empty leaf.
    pub fn fill(&mut self, leaf: LeafId, keys: &mut [C]) {
        let (near, far) = keys.split_at_mut(keys.len().min(self.stretch));
        let start = leaf.index() * self.stretch;
        self.keys[start..start + near.len()].swap_with_slice(near);
        for (position, key) in (self.stretch..).zip(far) {
            self.append(leaf, position, std::mem::take(key));
        }
    }
}
