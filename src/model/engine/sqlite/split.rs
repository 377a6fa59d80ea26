//! How SQLite balances a full leaf with its neighbours, after `balance_nonroot` in `btree.c`.

use super::layout::BALANCED_TOGETHER;
use crate::split::Splitter;
use crate::tree::{Code, LeafId, Tree};

pub(crate) struct Sqlite;

impl<C: Code> Splitter<C> for Sqlite {
    /// A neighbour on each side, or the next two at either end of the tree.
    fn sharers(&self, leaf: LeafId, tree: &Tree<C>) -> Vec<LeafId> {
        let steps = if tree.view.next(leaf).is_some() { 1 } else { 2 };
        let first = (0..steps).fold(leaf, |leaf, _| tree.previous(leaf).unwrap_or(leaf));
        tree.view.onward_from(first).take(BALANCED_TOGETHER).collect()
    }

    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize> {
        let total: usize = leaves.iter().map(|&leaf| tree.view.stored(leaf)).sum();
        let mut sizes =
            Vec::from_iter((0..total).step_by(tree.capacity).map(|start| tree.capacity.min(total - start)));
        for right in (1..sizes.len()).rev() {
            let pair = sizes[right - 1] + sizes[right];
            sizes[right] = sizes[right].max(pair / 2);
            sizes[right - 1] = pair - sizes[right];
        }
        sizes
    }
}
