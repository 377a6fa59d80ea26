//! Moving keys between neighbouring leaves.

use super::{Code, LeafId, Tree};

impl<C: Code> Tree<C> {
    /// Moves keys between neighbouring leaves, none of which has any buffered, until they have these sizes.
    /// Any that are left without a size become empty, and must then be freed.
    pub fn share(&mut self, leaves: &[LeafId], sizes: &[usize]) {
        for &leaf in leaves {
            self.store.prefetch_first(leaf, self.view.stored(leaf));
        }
        if sizes.len() < leaves.len() || !self.share_in_pairs(leaves, sizes) {
            self.share_anew(leaves, sizes);
        }
        self.weigh(leaves.iter().copied());
    }

    /// Passes keys between two neighbours at a time, which is faster. Returns false if that has not been enough.
    fn share_in_pairs(&mut self, leaves: &[LeafId], sizes: &[usize]) -> bool {
        // From the right and then from the left, so that a leaf mostly sheds keys before it takes others.
        for place in (1..leaves.len()).rev().chain(2..leaves.len()) {
            let [left, right] = [leaves[place - 1], leaves[place]].map(|leaf| (leaf, self.view.stored(leaf)));
            let further_left: usize = leaves[..place - 1].iter().map(|&leaf| self.view.stored(leaf)).sum();
            let kept = sizes[..place].iter().sum::<usize>().saturating_sub(further_left);
            let both = left.1 + right.1;
            let fits = (1..both).contains(&kept)
                && left.1.max(right.1).max(kept).max(both - kept) <= self.store.stretch();
            if fits && kept != left.1 {
                let bound = self.store.pass(left, right, kept);
                self.view.set_stored(left.0, kept);
                self.view.set_stored(right.0, both - kept);
                self.index.set_bound(right.0, &bound);
                self.note_bound(right.0, bound);
            }
        }
        leaves.iter().zip(sizes).all(|(&leaf, &size)| self.view.stored(leaf) == size)
    }

    fn share_anew(&mut self, leaves: &[LeafId], sizes: &[usize]) {
        let before = Vec::from_iter(leaves.iter().map(|&leaf| (leaf, self.view.stored(leaf))));
        let after =
            Vec::from_iter(leaves.iter().copied().zip(sizes.iter().copied().chain(std::iter::repeat(0))));
        self.store.cut(&before, &after);
        for &(leaf, size) in &after {
            self.view.set_stored(leaf, size);
        }
        for &(leaf, _) in after[1..].iter().filter(|(_, size)| *size > 0) {
            self.note_bound(leaf, self.store.get(leaf, 0).clone());
            self.index.set_bound(leaf, &self.lower_bounds[leaf.index()]);
        }
    }
}
