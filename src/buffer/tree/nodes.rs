//! The two kinds of node, and the vectors that hold them.

use std::ops::{Index, IndexMut, Range};

use crate::vectors::{NONE, bytes_of, push_snugly};

/// A block with this many entries splits.
pub(super) const FULL_BLOCK: usize = 64;
/// A branch with this many children splits.
pub(super) const FULL_BRANCH: usize = 32;
/// A block's memory grows by this many entries, and shrinks when twice as many are spare. So the tree takes little
/// more than its entries, however full its blocks are.
const GROWTH: usize = 6;

/// How many of a node's sorted items satisfy `is_before`, in two rounds of seven comparisons at most. Those of a
/// round do not wait for each other, so their cache misses overlap. There are at most eight strides of items.
#[inline(always)]
pub(super) fn leading<const STRIDE: usize, T>(items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let Some(last) = items.len().checked_sub(1) else { return 0 };
    let mut start = 0;
    for step in 1..8 {
        start += STRIDE * usize::from(is_before(&items[last.min(step * STRIDE - 1)]));
    }
    let mut count = start;
    for step in 0..STRIDE - 1 {
        count += usize::from(is_before(&items[last.min(start + step)]));
    }
    count.min(items.len())
}

/// Nodes by number. That of a removed one is used again.
pub(super) struct Arena<T> {
    nodes: Vec<T>,
    vacant: Vec<u32>,
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self { nodes: Vec::new(), vacant: Vec::new() }
    }
}

impl<T: Default> Arena<T> {
    pub fn add(&mut self, node: T) -> u32 {
        let number = self.vacant.pop().unwrap_or_else(|| {
            push_snugly(&mut self.nodes, T::default());
            self.nodes.len() as u32 - 1
        });
        self[number] = node;
        number
    }

    pub fn take(&mut self, number: u32) -> T {
        self.vacant.push(number);
        std::mem::take(&mut self[number])
    }
}

impl<T> Arena<T> {
    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.nodes.iter_mut()
    }

    pub fn get(&self, number: u32) -> Option<&T> {
        self.nodes.get(number as usize)
    }

    pub fn all(&self) -> impl Iterator<Item = &T> {
        self.nodes.iter()
    }

    #[inline]
    pub fn is_mostly_vacant(&self) -> bool {
        const NEGLIGIBLE: usize = 8;
        2 * self.vacant.len() > self.nodes.len() + NEGLIGIBLE
    }

    /// Without what the nodes have allocated.
    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.nodes) + bytes_of(&self.vacant)
    }
}

impl<T> Index<u32> for Arena<T> {
    type Output = T;

    #[inline]
    fn index(&self, number: u32) -> &T {
        &self.nodes[number as usize]
    }
}

impl<T> IndexMut<u32> for Arena<T> {
    #[inline]
    fn index_mut(&mut self, number: u32) -> &mut T {
        &mut self.nodes[number as usize]
    }
}

/// A node's parent, and its place among that one's children.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub parent: u32,
    pub place: u32,
}

impl Link {
    pub const ROOT: Self = Self { parent: NONE, place: 0 };
}

/// Entries in key order. Their stamps and bins lie apart, where they need no padding.
pub(super) struct Block<K, V> {
    pub entries: Vec<(K, V)>,
    pub stamps: Vec<u32>,
    /// Empty unless the tree has bins.
    pub bins: Vec<u32>,
    pub link: Link,
    pub previous: u32,
    pub next: u32,
}

impl<K, V> Default for Block<K, V> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            stamps: Vec::new(),
            bins: Vec::new(),
            link: Link::ROOT,
            previous: NONE,
            next: NONE,
        }
    }
}

#[inline]
fn insert_snugly<T>(items: &mut Vec<T>, index: usize, item: T) {
    if items.len() == items.capacity() {
        items.reserve_exact(GROWTH);
    }
    items.insert(index, item);
}

fn append_snugly<T>(items: &mut Vec<T>, mut more: Vec<T>) {
    items.reserve_exact(more.len());
    items.append(&mut more);
}

impl<K, V> Block<K, V> {
    #[inline]
    pub fn insert(&mut self, index: usize, entry: (K, V), stamp: u32, bin: Option<u32>) {
        insert_snugly(&mut self.entries, index, entry);
        insert_snugly(&mut self.stamps, index, stamp);
        if let Some(bin) = bin {
            insert_snugly(&mut self.bins, index, bin);
        }
    }

    #[inline]
    pub fn remove(&mut self, run: Range<usize>, keep: impl FnMut((K, V))) {
        self.entries.drain(run.clone()).for_each(keep);
        self.stamps.drain(run.clone());
        if !self.bins.is_empty() {
            self.bins.drain(run);
        }
    }

    #[inline]
    pub fn shrink_if_roomy(&mut self) {
        if self.entries.capacity() - self.entries.len() > 2 * GROWTH {
            self.shrink();
        }
    }

    fn shrink(&mut self) {
        let room = self.entries.len() + GROWTH / 2;
        self.entries.shrink_to(room);
        self.stamps.shrink_to(room);
        self.bins.shrink_to(room);
    }

    /// Its upper half, with no links.
    pub fn split_off(&mut self) -> Self {
        let half = self.entries.len() / 2;
        let entries = self.entries.split_off(half);
        let stamps = self.stamps.split_off(half);
        let upper =
            Self { entries, stamps, bins: self.bins.split_off(half.min(self.bins.len())), ..Self::default() };
        self.shrink();
        upper
    }

    /// All of its entries, as a block with no links.
    pub fn take_entries(&mut self) -> Self {
        use std::mem::take;
        Self {
            entries: take(&mut self.entries),
            stamps: take(&mut self.stamps),
            bins: take(&mut self.bins),
            ..Self::default()
        }
    }

    pub fn append(&mut self, right: Self) {
        append_snugly(&mut self.entries, right.entries);
        append_snugly(&mut self.stamps, right.stamps);
        append_snugly(&mut self.bins, right.bins);
    }
}

pub(super) struct Branch<K> {
    /// Between each two children, a key above all of the first and at or below all of the second.
    pub separators: Vec<K>,
    pub children: Vec<u32>,
    /// For each child, the entries below it and all before it. Unused places have the total. With a fixed length
    /// the loops over it have no branches.
    pub ends: [u32; FULL_BRANCH],
    pub link: Link,
}

impl<K> Default for Branch<K> {
    fn default() -> Self {
        Self { separators: Vec::new(), children: Vec::new(), ends: [0; FULL_BRANCH], link: Link::ROOT }
    }
}

impl<K> Branch<K> {
    #[inline]
    pub fn entries_before(&self, child: usize) -> u32 {
        self.ends.get(child.wrapping_sub(1)).copied().unwrap_or(0)
    }

    #[inline]
    pub fn child_with(&self, rank: u32) -> usize {
        self.ends.iter().map(|&end| u32::from(end <= rank)).sum::<u32>() as usize
    }

    #[inline]
    pub fn recount(&mut self, child: usize, change: i32) {
        /// A window on this masks out the places before a child, in a few vector instructions.
        const MASKS: [[i32; FULL_BRANCH]; 2] = [[0; FULL_BRANCH], [-1; FULL_BRANCH]];
        let masks = &MASKS.as_flattened()[FULL_BRANCH - child % FULL_BRANCH..][..FULL_BRANCH];
        for (end, mask) in self.ends.iter_mut().zip(masks) {
            *end = end.wrapping_add_signed(change & mask);
        }
    }
}
