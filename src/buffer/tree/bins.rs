//! The number of each entry's bin, which only Fullest Bin uses.

use super::{Position, Tree};
use crate::vectors::bytes_of;

impl<K, V> Tree<K, V> {
    #[inline]
    pub fn bin(&self, position: Position) -> u32 {
        self.blocks[position.block].bins[position.index]
    }

    pub fn bins(&self, start: Position, length: usize) -> impl Iterator<Item = u32> {
        let mut entries = self.entries(start, length);
        std::iter::from_fn(move || entries.advance().map(|(block, index)| block.bins[index]))
    }

    /// The nearest entry on the left that is of another bin, and how many entries lie between the two.
    #[inline]
    pub fn before_bin(&self, member: Position) -> (Option<Position>, usize) {
        let bin = self.bin(member);
        let mut block = member.block;
        let mut bins = &self.blocks[block].bins[..member.index];
        let mut passed = 0;
        loop {
            // A bin is one run, so a search finds its start, and with no branch to mispredict.
            let start = bins.partition_point(|&other| other != bin);
            passed += bins.len() - start;
            if start > 0 {
                return (Some(Position { block, index: start - 1 }), passed);
            }
            block = self.blocks[block].previous;
            let Some(previous) = self.blocks.get(block) else { return (None, passed) };
            bins = &previous.bins;
        }
    }

    /// The entry so many places to the right.
    #[inline]
    pub fn ahead(&self, from: Position, steps: usize) -> Option<Position> {
        let mut position = from.later_by(steps);
        loop {
            let block = self.blocks.get(position.block)?;
            let Some(index) = position.index.checked_sub(block.bins.len()) else { return Some(position) };
            position = Position { block: block.next, index };
        }
    }

    pub fn set_bins(&mut self, mut start: Position, mut length: usize, bin: u32) {
        while length > 0 {
            let block = &mut self.blocks[start.block];
            let end = block.bins.len().min(start.index + length);
            block.bins[start.index..end].fill(bin);
            length -= end - start.index;
            start = Position { block: block.next, index: 0 };
        }
    }

    pub fn renumber_bins(&mut self, numbers: &[u32]) {
        for bin in self.blocks.all_mut().flat_map(|block| &mut block.bins) {
            *bin = numbers[*bin as usize];
        }
    }

    pub fn bytes_of_bins(&self) -> usize {
        self.blocks.all().map(|block| bytes_of(&block.bins)).sum()
    }
}
