//! Reading a run of entries.

use std::fmt;
use std::iter::FusedIterator;

use super::nodes::Block;
use super::{Position, Tree};

/// Entries of a [`Buffer`](super::super::Buffer), in key order. They can be read from either end.
pub struct Entries<'a, K, V> {
    tree: &'a Tree<K, V>,
    /// The next from the front, which may be just past its block's end.
    front: Position,
    block: &'a Block<K, V>,
    /// The last that was read from the back.
    back: Option<Position>,
    left: usize,
}

impl<'a, K, V> Entries<'a, K, V> {
    #[inline]
    pub(super) fn new(tree: &'a Tree<K, V>, start: Position, length: usize) -> Self {
        Self { tree, front: start, block: &tree.blocks[start.block], back: None, left: length }
    }

    #[inline]
    pub(super) fn advance(&mut self) -> Option<(&'a Block<K, V>, usize)> {
        self.left = self.left.checked_sub(1)?;
        if self.front.index == self.block.entries.len() {
            self.front = Position { block: self.block.next, index: 0 };
            self.block = &self.tree.blocks[self.front.block];
        }
        self.front.index += 1;
        Some((self.block, self.front.index - 1))
    }
}

impl<'a, K, V> Iterator for Entries<'a, K, V> {
    type Item = (&'a K, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.advance().map(|(block, index)| (&block.entries[index].0, &block.entries[index].1))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<K, V> DoubleEndedIterator for Entries<'_, K, V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        let position = match self.back {
            Some(later) => self.tree.before(later)?,
            None => self.tree.last_of(self.front, self.left + 1),
        };
        self.back = Some(position);
        let (key, value) = &self.tree.blocks[position.block].entries[position.index];
        Some((key, value))
    }
}

impl<K, V> ExactSizeIterator for Entries<'_, K, V> {}

impl<K, V> FusedIterator for Entries<'_, K, V> {}

/// Those that are left, as a map.
impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Entries<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(Self { ..*self }).finish()
    }
}
