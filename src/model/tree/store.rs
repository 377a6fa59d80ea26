//! The keys of every leaf, in no order.
//!
//! Each leaf owns a fixed stretch of one array, so the place of its next key follows from its
//! count. Keys beyond that stretch spill into a vector of the leaf's own.

use foldhash::HashMap;

use super::{Code, LeafId};
use crate::hardware::hints;

/// Room beyond a leaf's capacity for the usual few keys that make it split.
const SLACK: usize = 8;
/// Larger leaves spill rather than claim memory that they may never use.
const LONGEST_STRETCH: usize = 4096;

pub(crate) struct Store<C> {
    stretch: usize,
    keys: Vec<C>,
    spills: Vec<Vec<C>>,
    /// Where keys are unique and looked up, the position of each spilled one: a spill may be long.
    spilled_at: Option<HashMap<C, u32>>,
    /// These hold the keys of a leaf while it is cut up, and while some pass to a neighbour.
    scratch: Vec<C>,
    passed: Vec<C>,
}

/// How many key cells each leaf of this capacity owns.
pub fn cells_per_leaf(capacity: usize) -> usize {
    (capacity + SLACK.min(capacity / 2)).min(LONGEST_STRETCH)
}

impl<C: Code> Store<C> {
    pub fn new(leaf_capacity: usize) -> Self {
        let stretch = cells_per_leaf(leaf_capacity);
        let mut store = Self {
            stretch,
            keys: Vec::new(),
            spills: Vec::new(),
            spilled_at: None,
            scratch: Vec::new(),
            passed: Vec::new(),
        };
        store.add_leaf(LeafId::FIRST);
        store
    }

    /// Makes `position` work. The store must be empty, and its keys stay unique.
    pub fn allow_lookups(&mut self) {
        self.spilled_at = Some(HashMap::default());
    }

    /// The store must be empty. Zeros come from the kernel as they are needed, and cost no pass of ours.
    pub fn reserve(&mut self, leaves: usize) {
        self.keys = vec![C::default(); leaves.max(1) * self.stretch];
        hints::ask_for_huge_pages(&mut self.keys);
    }

    /// A number that is used again has its stretch already.
    fn add_leaf(&mut self, leaf: LeafId) {
        if leaf.index() == self.spills.len() {
            self.spills.push(Vec::new());
            let cells = self.keys.len().max(self.spills.len() * self.stretch);
            hints::resize_huge(&mut self.keys, cells);
        }
    }

    #[inline]
    pub fn prefetch(&self, leaf: LeafId, position: usize) {
        hints::prefetch(&self.keys, leaf.index() * self.stretch + position);
    }

    #[inline]
    pub fn prefetch_first(&self, leaf: LeafId, keys: usize) {
        let start = leaf.index() * self.stretch;
        hints::prefetch_whole(&self.keys, start..start + keys.min(self.stretch) + 7);
    }

    /// Adds a key to a leaf that holds `length` of them.
    #[inline(always)]
    pub fn append(&mut self, leaf: LeafId, length: usize, key: C) {
        if length < self.stretch {
            self.keys[leaf.index() * self.stretch + length] = key;
        } else if self.spilled_at.is_none() {
            self.spills[leaf.index()].push(key);
        } else {
            self.spill_unique(leaf, length, key);
        }
    }

    #[inline(never)]
    fn spill_unique(&mut self, leaf: LeafId, length: usize, key: C) {
        if let Some(positions) = &mut self.spilled_at {
            positions.insert(key.clone(), length as u32);
        }
        self.spills[leaf.index()].push(key);
    }

    /// All the stretches, and the length of each.
    pub fn cells_mut(&mut self) -> (&mut [C], usize) {
        (&mut self.keys, self.stretch)
    }

    pub fn stretch(&self) -> usize {
        self.stretch
    }

    /// The memory that the next leaves will take, as far as it has been set aside.
    pub fn next_pages(&self, leaves: usize) -> hints::MemoryRange {
        let spare = &self.keys[self.spills.len() * self.stretch..];
        hints::MemoryRange::of(&spare[..spare.len().min(leaves * self.stretch)])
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
        if length <= self.stretch {
            return std::mem::take(&mut self.keys[leaf.index() * self.stretch + length - 1]);
        }
        let key = self.spills[leaf.index()].pop().expect("keys beyond the stretch have spilled");
        if let Some(positions) = &mut self.spilled_at {
            positions.remove(&key);
        }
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

    /// Leaves the `kept` smallest of a leaf's keys, none of which has spilled, and moves the rest to a new leaf.
    pub fn halve(&mut self, leaf: LeafId, length: usize, kept: usize, added: LeafId) {
        self.add_leaf(added);
        let stretches =
            [leaf, added].map(|leaf| leaf.index() * self.stretch).map(|start| start..start + length);
        let [keys, right] = self.keys.get_disjoint_mut(stretches).expect("they are two leaves");
        C::halve(keys, kept, right);
        // The next new leaf has never been in the cache.
        self.prefetch_first(LeafId(added.0 + 1), length - kept + 8);
    }

    /// Moves the largest keys of a leaf to its neighbour on the right, or the smallest of that to the leaf, until it has `kept`.
    /// Both come with their lengths, and neither may spill or become empty. Returns the neighbour's smallest key.
    pub fn pass(&mut self, left: (LeafId, usize), right: (LeafId, usize), kept: usize) -> C {
        let stretches = [left.0, right.0]
            .map(|leaf| leaf.index() * self.stretch)
            .map(|start| start..start + self.stretch);
        let [left_keys, right_keys] = self.keys.get_disjoint_mut(stretches).expect("they are two leaves");
        self.passed.resize(self.stretch, C::default());
        let moved = kept.abs_diff(left.1);
        if kept < left.1 {
            C::halve(&mut left_keys[..left.1], kept, &mut self.passed[..left.1]);
            right_keys[right.1..right.1 + moved].clone_from_slice(&self.passed[..moved]);
        } else {
            C::halve(&mut right_keys[..right.1], moved, &mut self.passed[..right.1]);
            left_keys[left.1..kept].clone_from_slice(&right_keys[..moved]);
            right_keys[..right.1 - moved].clone_from_slice(&self.passed[..right.1 - moved]);
        }
        self.passed[0].clone()
    }

    /// Shares out the keys of leaves of these lengths among pieces of these sizes, from the smallest keys on.
    pub fn cut(&mut self, leaves: &[(LeafId, usize)], pieces: &[(LeafId, usize)]) {
        let mut keys = std::mem::take(&mut self.scratch);
        for &(leaf, length) in leaves {
            self.take_all(leaf, length, &mut keys);
        }
        let total = keys.len();
        if !keys.is_sorted() {
            let ends = pieces.iter().scan(0, |end, &(_, size)| {
                *end += size;
                Some(*end)
            });
            let cuts = Vec::from_iter(ends.filter(|&end| end < total));
            keys.resize(2 * total, C::default());
            let (keys, room) = keys.split_at_mut(total);
            separate(keys, 0, &cuts, room);
        }
        self.distribute(&mut keys[..total], pieces.iter().copied());
        keys.clear();
        self.scratch = keys;
    }

    /// Moves all `length` keys of a leaf to the end of `keys`.
    fn take_all(&mut self, leaf: LeafId, length: usize, keys: &mut Vec<C>) {
        let start = leaf.index() * self.stretch;
        keys.extend(self.keys[start..start + length.min(self.stretch)].iter_mut().map(std::mem::take));
        let spill = std::mem::take(&mut self.spills[leaf.index()]);
        if let Some(positions) = &mut self.spilled_at {
            for key in &spill {
                positions.remove(key);
            }
        }
        keys.extend(spill);
    }

    /// Moves `keys`, from the first on, into empty or new leaves of these sizes.
    pub fn distribute(&mut self, mut keys: &mut [C], pieces: impl Iterator<Item = (LeafId, usize)>) {
        for (leaf, size) in pieces {
            let (own, later) = keys.split_at_mut(size);
            keys = later;
            self.add_leaf(leaf);
            let (near, far) = own.split_at_mut(size.min(self.stretch));
            let start = leaf.index() * self.stretch;
            self.keys[start..start + near.len()].swap_with_slice(near);
            for (position, key) in (self.stretch..).zip(far) {
                self.append(leaf, position, std::mem::take(key));
            }
        }
    }
}

/// Puts keys, the first of which has place `start`, in order as far as these cuts need: at each stands the
/// key that a sort would put there, with no larger one before it and no smaller one after.
fn separate<C: Code>(keys: &mut [C], start: usize, cuts: &[usize], room: &mut [C]) {
    let (before, [cut, after @ ..]) = cuts.split_at(cuts.len() / 2) else { return };
    let kept = cut - start;
    let length = keys.len();
    C::halve(keys, kept, &mut room[..length]);
    let (left, right) = keys.split_at_mut(kept);
    right.swap_with_slice(&mut room[..length - kept]);
    separate(left, start, before, room);
    separate(&mut right[1..], cut + 1, after, room);
}
