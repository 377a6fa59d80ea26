//! The paper's rule: a leaf over its capacity becomes as few pieces of equal size as will fit.

use super::Splitter;
use crate::tree::{Code, LeafId, Tree};

pub(crate) struct Even;

impl<C: Code> Splitter<C> for Even {
    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize> {
        fitting(tree.view.stored(leaves[0]), tree.capacity).collect()
    }
}

/// Sizes that differ by at most one, the larger ones first.
pub(crate) fn sizes(total: usize, pieces: usize) -> impl Iterator<Item = usize> + Clone {
    let size = total / pieces;
    let larger = total % pieces;
    (0..pieces).map(move |piece| size + usize::from(piece < larger))
}

/// As few even pieces as will fit.
pub fn fitting(total: usize, capacity: usize) -> impl Iterator<Item = usize> + Clone {
    sizes(total, total.div_ceil(capacity))
}
