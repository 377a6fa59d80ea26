//! A B+tree whose branches count the entries below each child. Its own leaves are called blocks, to tell them from
//! the leaves of the caller's tree.
//!
//! Nodes lie in two vectors and know their parents, so a run of entries is removed without a second search.

mod bins;
mod entries;
mod nodes;
mod reshape;

use std::borrow::Borrow;

pub use entries::Entries;
use nodes::{Arena, Block, Branch, FULL_BLOCK, FULL_BRANCH, leading};

use super::vectors::{NONE, bytes_of};
use super::{Batch, Bounds};

/// A place in a block, which may be just past its last entry. Any change to the tree makes it void.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    block: u32,
    index: usize,
}

impl Position {
    /// In the same block, whose end it may pass.
    pub fn later_by(self, entries: usize) -> Self {
        Self { index: self.index + entries, ..self }
    }
}

pub(super) struct Tree<K, V> {
    /// None is empty, unless it is the only one.
    blocks: Arena<Block<K, V>>,
    branches: Arena<Branch<K>>,
    /// A block at height 0, and otherwise a branch.
    root: u32,
    height: usize,
    length: usize,
    /// The block in which the last removal ended. It is tidied once removals move on, since a cursor empties it anyway.
    untidy: u32,
}

impl<K, V> Tree<K, V> {
    pub fn len(&self) -> usize {
        self.length
    }

    pub fn first(&self) -> Position {
        Position { block: self.descend(|_| 0), index: 0 }
    }

    /// The entry with this rank, which must exist. A random rank makes this a random walk by the counts.
    #[inline]
    pub fn nth(&self, rank: usize) -> Position {
        let mut rank = rank as u32;
        let block = self.descend(|branch| {
            let child = branch.child_with(rank);
            rank -= branch.entries_before(child);
            child
        });
        Position { block, index: rank as usize }
    }

    #[inline(always)]
    fn descend(&self, mut child: impl FnMut(&Branch<K>) -> usize) -> u32 {
        let mut node = self.root;
        for _ in 0..self.height {
            let branch = &self.branches[node];
            node = branch.children[child(branch)];
        }
        node
    }

    /// How many entries lie before the position.
    pub fn rank(&self, position: Position) -> usize {
        let mut link = self.blocks[position.block].link;
        let mut rank = position.index;
        while link.parent != NONE {
            rank += self.branches[link.parent].entries_before(link.place as usize) as usize;
            link = self.branches[link.parent].link;
        }
        rank
    }

    #[inline]
    pub fn at_or_after(&self, position: Position) -> Option<Position> {
        let block = &self.blocks[position.block];
        if position.index < block.entries.len() {
            Some(position)
        } else {
            (block.next != NONE).then_some(Position { block: block.next, index: 0 })
        }
    }

    #[inline]
    pub fn before(&self, Position { block, index }: Position) -> Option<Position> {
        let previous = self.blocks[block].previous;
        match index.checked_sub(1) {
            Some(index) => Some(Position { block, index }),
            None => (previous != NONE)
                .then(|| Position { block: previous, index: self.blocks[previous].entries.len() - 1 }),
        }
    }

    #[inline]
    pub fn key(&self, position: Position) -> &K {
        &self.blocks[position.block].entries[position.index].0
    }

    /// There must be so many from `start` on.
    pub fn entries(&self, start: Position, length: usize) -> Entries<'_, K, V> {
        Entries::new(self, start, length)
    }

    /// The last of a run of entries.
    #[inline]
    pub fn last_of(&self, start: Position, length: usize) -> Position {
        let last = start.later_by(length - 1);
        if last.index < self.blocks[start.block].entries.len() { last } else { self.nth(self.rank(last)) }
    }

    pub fn heap_bytes(&self) -> usize {
        let of_block =
            |block: &Block<K, V>| bytes_of(&block.entries) + bytes_of(&block.stamps) + bytes_of(&block.bins);
        let of_branch = |branch: &Branch<K>| bytes_of(&branch.separators) + bytes_of(&branch.children);
        let contents: usize = self.blocks.all().map(of_block).chain(self.branches.all().map(of_branch)).sum();
        self.blocks.heap_bytes() + self.branches.heap_bytes() + contents
    }
}

impl<K: Ord + Clone, V> Tree<K, V> {
    pub fn new() -> Self {
        Self::with_root(Block::default())
    }

    fn with_root(block: Block<K, V>) -> Self {
        let length = block.entries.len();
        let mut blocks = Arena::default();
        let root = blocks.add(block);
        Self { blocks, branches: Arena::default(), root, height: 0, length, untidy: root }
    }

    /// Where the key is, or would be inserted.
    #[inline(always)]
    pub fn find<Q: Ord + ?Sized>(&self, key: &Q) -> Position
    where
        K: Borrow<Q>,
    {
        let block = self.descend(|branch| {
            leading::<{ FULL_BRANCH / 8 }, _>(&branch.separators, |separator| separator.borrow() <= key)
        });
        Position {
            block,
            index: leading::<{ FULL_BLOCK / 8 }, _>(&self.blocks[block].entries, |entry| {
                entry.0.borrow() < key
            }),
        }
    }

    /// The first entry from this key on. `guess` saves the search if it is that entry, and may be any position.
    #[inline]
    pub fn successor(&self, key: &K, guess: Position) -> Option<Position> {
        let guessed = self.blocks.get(guess.block).and_then(|block| block.entries.get(guess.index));
        let is_right = guessed.is_some_and(|entry| entry.0 >= *key)
            && self.before(guess).is_none_or(|earlier| self.key(earlier) < key);
        if is_right { Some(guess) } else { self.at_or_after(self.find(key)) }
    }

    /// `None` unless the position has this key.
    #[inline]
    pub fn value<Q: Ord + ?Sized>(&self, position: Position, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let entry = self.blocks[position.block].entries.get(position.index)?;
        (entry.0.borrow() == key).then_some(&entry.1)
    }

    #[inline]
    pub fn value_mut<Q: Ord + ?Sized>(&mut self, position: Position, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let entry = self.blocks[position.block].entries.get_mut(position.index)?;
        (entry.0.borrow() == key).then_some(&mut entry.1)
    }

    /// All the entries within the bounds, of which `member` is one.
    #[inline]
    pub fn batch_around(&self, member: Position, bounds: Bounds<K>) -> Batch<K> {
        /// Most batches are short. The ends of a longer one are searched for.
        const LONGEST_WALKED: usize = 16;
        bounds.assert_contains(self.key(member));
        let mut start = member;
        let mut end = member;
        let mut length = 1;
        while length <= LONGEST_WALKED
            && let Some(earlier) = self.before(start)
            && bounds.is_from_lower(self.key(earlier))
        {
            start = earlier;
            length += 1;
        }
        while length <= LONGEST_WALKED
            && let Some(later) = self.at_or_after(end.later_by(1))
            && bounds.is_below_upper(self.key(later))
        {
            end = later;
            length += 1;
        }
        if length > LONGEST_WALKED {
            start = bounds
                .lower
                .as_ref()
                .and_then(|lower| self.at_or_after(self.find(lower)))
                .unwrap_or_else(|| self.first());
            length = bounds.upper.as_ref().map_or(self.length, |upper| self.rank(self.find(upper)))
                - self.rank(start);
        }
        Batch { bounds, start, length }
    }

    #[inline]
    pub fn stamps(&self, start: Position, length: usize) -> impl Iterator<Item = u32> {
        let mut entries = self.entries(start, length);
        std::iter::from_fn(move || entries.advance().map(|(block, index)| block.stamps[index]))
    }

    pub fn stamps_mut(&mut self) -> impl Iterator<Item = &mut u32> {
        self.blocks.all_mut().flat_map(|block| &mut block.stamps)
    }

    /// The position must come from `find`.
    #[inline]
    pub fn insert(&mut self, position: Position, entry: (K, V), stamp: u32, bin: Option<u32>) {
        assert!(self.length < u32::MAX as usize, "a buffer holds fewer than 2^32 entries");
        self.blocks[position.block].insert(position.index, entry, stamp, bin);
        self.recount(position.block, 1);
        self.split_if_full(position.block);
    }

    /// Removes a run of entries, each of which goes to `keep`.
    #[inline]
    pub fn remove(&mut self, mut start: Position, mut length: usize, mut keep: impl FnMut((K, V))) {
        let first = start.block;
        loop {
            let block = &mut self.blocks[start.block];
            let run = start.index..block.entries.len().min(start.index + length);
            let next = block.next;
            block.remove(run.clone(), &mut keep);
            self.recount(start.block, -(run.len() as i32));
            length -= run.len();
            if self.blocks[start.block].entries.is_empty() && self.height > 0 {
                self.unlink(start.block);
            }
            if length == 0 {
                break;
            }
            start = Position { block: next, index: 0 };
        }
        if first != start.block {
            self.tidy(first);
        }
        if self.untidy != start.block {
            let earlier = std::mem::replace(&mut self.untidy, start.block);
            self.tidy(earlier);
        }
        if self.blocks.is_mostly_vacant() {
            self.rebuild();
        }
    }

    #[inline(always)]
    fn recount(&mut self, block: u32, change: i32) {
        self.length = self.length.wrapping_add_signed(change as isize);
        let mut link = self.blocks[block].link;
        while link.parent != NONE {
            let branch = &mut self.branches[link.parent];
            branch.recount(link.place as usize, change);
            link = branch.link;
        }
    }
}
