//! Reading a run of entries.

use super::Position;
use super::nodes::{Arena, Block, NONE};

/// Entries of a [`Buffer`](super::super::Buffer), in key order.
pub struct Entries<'a, K, V> {
    blocks: &'a Arena<Block<K, V>>,
    block: &'a Block<K, V>,
    index: usize,
    left: usize,
}

impl<'a, K, V> Entries<'a, K, V> {
    #[inline]
    pub(super) fn new(blocks: &'a Arena<Block<K, V>>, start: Position, length: usize) -> Self {
        Self { blocks, block: &blocks[start.block], index: start.index, left: length }
    }

    #[inline]
    pub(super) fn advance(&mut self) -> Option<(&'a Block<K, V>, usize)> {
        self.left = self.left.checked_sub(1)?;
        if self.index == self.block.entries.len() {
            self.block = (self.block.next != NONE).then(|| &self.blocks[self.block.next])?;
            self.index = 0;
        }
        self.index += 1;
        Some((self.block, self.index - 1))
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

impl<K, V> ExactSizeIterator for Entries<'_, K, V> {}
