//! Each leaf's left-hand neighbour. The tree links only to the right, which is all that the plain model needs.

use crate::model::tree::{LeafId, View};

#[derive(Default)]
pub(super) struct Neighbours {
    left: Vec<Option<LeafId>>,
}

impl Neighbours {
    /// The leaves on either side of a leaf that has just split. Every split but a bulk load must pass here.
    pub fn around_split(&mut self, leaf: LeafId, pieces: usize, view: &View) -> [Option<LeafId>; 2] {
        let (first, links) =
            if self.left.is_empty() { (LeafId::FIRST, view.leaves()) } else { (leaf, pieces) };
        self.left.resize(view.leaves(), None);
        for (left, right) in view.onward_from(first).zip(view.onward_from(first).skip(1)).take(links) {
            self.left[right.index()] = Some(left);
        }
        [self.left[leaf.index()], view.onward_from(leaf).nth(pieces)]
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn they_are_the_leaves_beside_the_pieces_in_key_order() {
        let (mut view, mut neighbours) = (View::new(false), Neighbours::default());
        let mut random = crate::base::seed::random(1, "test");
        view.split(LeafId::FIRST, [1; 5]);
        for _ in 0..200 {
            let before = Vec::from_iter(view.in_key_order());
            let (rank, pieces) = (random.random_range(0..before.len()), random.random_range(2..5));
            view.split(before[rank], vec![1; pieces]);
            let expected = [rank.checked_sub(1).map(|left| before[left]), before.get(rank + 1).copied()];
            assert_eq!(neighbours.around_split(before[rank], pieces, &view), expected);
        }
    }
}
