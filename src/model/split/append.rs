//! The last leaf sheds pieces of one size from its left until the rest fits. The others split evenly.

use super::Splitter;
use super::even::Even;
use crate::tree::{Code, LeafId, Tree};

pub(crate) struct Append {
    pub piece: usize,
}

pub(crate) fn piece(fill: f64, capacity: usize) -> usize {
    // 0.29 of 100 is a hair under 29 in floats.
    (fill * capacity as f64 + 1e-9) as usize
}

impl<C: Code> Splitter<C> for Append {
    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize> {
        if tree.view.next(leaves[0]).is_some() {
            return Even.cut(leaves, tree);
        }
        let total = tree.view.stored(leaves[0]);
        let pieces = (total - tree.capacity).div_ceil(self.piece);
        std::iter::repeat_n(self.piece, pieces).chain([total - pieces * self.piece]).collect()
    }
}
