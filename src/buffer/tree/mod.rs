//! A B+tree whose branches count the entries below each child. Its own leaves are called blocks, to tell them from
//! the leaves of the caller's tree.
//!
//! Nodes lie in two vectors and know their parents, so a run of entries is removed without a second search.

mod entries;
mod nodes;
mod reshape;

pub use entries::Entries;
use nodes::{Arena, Block, Branch, FULL_BLOCK, FULL_BRANCH, NONE, leading};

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
    has_bins: bool,
    /// The block in which the last removal ended. It is tidied once removals move on, since a cursor empties it anyway.
    untidy: u32,
}

impl<K: Ord + Clone, V> Tree<K, V> {
    pub fn new(has_bins: bool) -> Self {
        let mut blocks = Arena::default();
        let root = blocks.add(Block::default());
        Self { blocks, branches: Arena::default(), root, height: 0, length: 0, has_bins, untidy: root }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// Where the key is, or would be inserted.
    #[inline(always)]
    pub fn find(&self, key: &K) -> Position {
        let block = self.descend(|branch| {
            leading::<{ FULL_BRANCH / 8 }, _>(&branch.separators, |separator| separator <= key)
        });
        Position {
            block,
            index: leading::<{ FULL_BLOCK / 8 }, _>(&self.blocks[block].entries, |entry| entry.0 < *key),
        }
    }

    /// The first entry from this key on. `guess` saves the search if it is that entry, and may be any position.
    #[inline]
    pub fn successor(&self, key: &K, guess: Position) -> Option<Position> {
        let entries = &self.blocks[guess.block].entries;
        let is_right = entries.get(guess.index).is_some_and(|entry| entry.0 >= *key)
            && self.before(guess).is_none_or(|earlier| self.key(earlier) < key);
        if is_right { Some(guess) } else { self.at_or_after(self.find(key)) }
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

    #[inline]
    pub fn bin(&self, position: Position) -> u32 {
        self.blocks[position.block].bins[position.index]
    }

    /// `None` unless the position has this key.
    #[inline]
    pub fn value_mut(&mut self, position: Position, key: &K) -> Option<&mut V> {
        self.blocks[position.block]
            .entries
            .get_mut(position.index)
            .filter(|entry| entry.0 == *key)
            .map(|entry| &mut entry.1)
    }

    /// All the entries within the bounds, of which `member` is one.
    #[inline]
    pub fn batch_around(&self, member: Position, bounds: Bounds<K>) -> Batch<K> {
        /// Most batches are short. The ends of a longer one are searched for.
        const LONGEST_WALKED: usize = 16;
        assert!(bounds.contains(self.key(member)), "`leaf_of` gave bounds that leave its key out");
        let mut start = member;
        let mut end = member;
        let mut length = 1;
        while length <= LONGEST_WALKED
            && let Some(earlier) = self.before(start)
            && bounds.lower.as_ref().is_none_or(|lower| lower <= self.key(earlier))
        {
            start = earlier;
            length += 1;
        }
        while length <= LONGEST_WALKED
            && let Some(later) = self.at_or_after(end.later_by(1))
            && bounds.upper.as_ref().is_none_or(|upper| self.key(later) < upper)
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

    /// At most `length` of them.
    pub fn entries(&self, start: Position, length: usize) -> Entries<'_, K, V> {
        Entries::new(&self.blocks, start, length)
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

    /// Removes a run of entries. `keep` gets each value, and `forget` the bins of several at a time.
    #[inline]
    pub fn remove(
        &mut self,
        mut start: Position,
        mut length: usize,
        mut keep: impl FnMut(V),
        mut forget: impl FnMut(&[u32]),
    ) {
        let first = start.block;
        loop {
            let block = &mut self.blocks[start.block];
            let run = start.index..block.entries.len().min(start.index + length);
            let next = block.next;
            if self.has_bins {
                forget(&block.bins[run.clone()]);
            }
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
