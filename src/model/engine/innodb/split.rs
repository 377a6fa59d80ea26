//! When and where InnoDB splits a leaf, after `btr0btr.cc` and `btr0cur.cc`.
//!
//! - If the key is last in its full leaf and the next leaf has room, that leaf is read and takes it, with no split
//!   (`btr_insert_into_right_sibling`).
//! - If the key is next to the leaf's latest one, and at most one older key lies ahead of the run, it starts a new leaf and
//!   leaves a full one behind. With more keys ahead, the run's leaf keeps one of them, and the rest move to a new leaf
//!   (`btr_page_get_split_rec_to_right` and `_to_left`).
//! - Otherwise the leaf splits in the middle (`page_get_middle_rec`).
//! - A page that has lost keys to a split counts as full 1/32 early, since InnoDB will not tidy a page for less
//!   (`BTR_CUR_PAGE_REORGANIZE_LIMIT`).

use crate::split::{Moved, Splitter, even};
use crate::tree::{Code, LeafId, Tree, entry};

#[derive(Clone, Default)]
struct LeafHistory<C> {
    /// `PAGE_LAST_INSERT`, and what it was before. A split or a delete clears it.
    newest: Option<C>,
    previous: Option<C>,
    /// Whether a split has moved records off it. Their space is then only reused up to `worn_capacity`.
    is_worn: bool,
}

/// Where the newest key lies in its leaf.
struct InsertionPoint {
    /// How many keys are on its left, where older copies of it go.
    rank: usize,
    /// Set if it is next to the key that came before it.
    ascends: Option<bool>,
}

/// InnoDB would rather split a worn page than tidy it for less than 1/32 of a page
/// (`BTR_CUR_PAGE_REORGANIZE_LIMIT`).
fn worn_capacity(capacity: usize) -> usize {
    capacity.min(capacity - capacity / 32 + 1)
}

#[derive(Default)]
pub(crate) struct Innodb<C> {
    leaves: Vec<LeafHistory<C>>,
    /// Of the cut under way.
    point: Option<InsertionPoint>,
    passes_key: bool,
}

impl<C: Code> Splitter<C> for Innodb<C> {
    fn is_full_after(&mut self, leaf: LeafId, moved: Moved, tree: &Tree<C>) -> bool {
        let page = entry(&mut self.leaves, leaf.index());
        let stored = tree.view.stored(leaf);
        if moved.added.is_none() {
            page.newest = None;
            page.previous = None;
        }
        for position in stored - moved.added.unwrap_or(0).min(2)..stored {
            page.previous = page.newest.replace(tree.key(leaf, position).clone());
        }
        // Only a key that goes in directly is turned away by a worn page.
        stored > if moved.is_direct && page.is_worn { worn_capacity(tree.capacity) } else { tree.capacity }
    }

    /// A key at the very end of a full leaf goes to the next one, if that has room
    /// (`btr_insert_into_right_sibling`).
    fn sharers(&self, leaf: LeafId, tree: &Tree<C>) -> Vec<LeafId> {
        let view = &tree.view;
        let newest = self.leaves[leaf.index()].newest.as_ref();
        let is_last =
            |newest| view.stored(leaf) <= tree.capacity + 1 && tree.keys(leaf).all(|key| key <= newest);
        let right =
            view.next(leaf).filter(|&right| newest.is_some_and(is_last) && view.held(right) < tree.capacity);
        std::iter::once(leaf).chain(right).collect()
    }

    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize> {
        let page = &self.leaves[leaves[0].index()];
        let total = tree.view.stored(leaves[0]);
        let capacity = tree.capacity;
        self.passes_key = leaves.len() > 1;
        if let &[_, right] = leaves {
            return vec![total - 1, tree.view.stored(right) + 1];
        }
        self.point =
            page.newest.as_ref().map(|newest| locate(tree.keys(leaves[0]), newest, page.previous.as_ref()));
        match self.point {
            Some(InsertionPoint { rank, ascends: Some(true) }) => run_sizes(rank, total, capacity),
            Some(InsertionPoint { rank, ascends: Some(false) }) => {
                run_sizes(total - 1 - rank, total, capacity).into_iter().rev().collect()
            }
            _ => even::fitting(total, capacity.min(total - 1)).collect(),
        }
    }

    fn on_cut(&mut self, pieces: &[LeafId], tree: &Tree<C>) {
        let LeafHistory { mut newest, previous, is_worn } =
            std::mem::take(&mut self.leaves[pieces[0].index()]);
        if self.passes_key {
            self.leaves[pieces[0].index()] = LeafHistory { newest: previous, previous: None, is_worn };
            let right = entry(&mut self.leaves, pieces[1].index());
            right.previous = std::mem::replace(&mut right.newest, newest);
            return;
        }
        // The old page keeps the low keys, unless the run descends.
        let descends = self.point.as_ref().is_some_and(|point| point.ascends == Some(false));
        let old = if descends { pieces.len() - 1 } else { 0 };
        let total = pieces.iter().map(|&piece| tree.view.stored(piece)).sum::<usize>();
        let mut start = 0;
        for (place, &piece) in pieces.iter().enumerate() {
            let size = tree.view.stored(piece);
            let has_newest =
                self.point.as_ref().is_some_and(|point| (start..start + size).contains(&point.rank));
            let has_shed = size - usize::from(has_newest) < tree.capacity.min(total - 1);
            *entry(&mut self.leaves, piece.index()) = LeafHistory {
                newest: newest.take_if(|_| has_newest),
                previous: None,
                is_worn: place == old && (is_worn || has_shed),
            };
            start += size;
        }
    }
}

/// `keys` include the newest and the previous one.
fn locate<'a, C: Ord + 'a>(
    keys: impl Iterator<Item = &'a C>,
    newest: &C,
    previous: Option<&C>,
) -> InsertionPoint {
    let mut up_to_newest = 0;
    let mut up_to_previous = 0;
    for key in keys {
        up_to_newest += usize::from(key <= newest);
        up_to_previous += usize::from(Some(key) <= previous);
    }
    let ascends = previous.and_then(|previous| {
        (previous == newest || up_to_newest.abs_diff(up_to_previous) == 1).then_some(previous <= newest)
    });
    InsertionPoint { rank: up_to_newest - 1, ascends }
}

/// Sizes in the direction of a run, whose newest key has `behind` of the `total` behind it.
fn run_sizes(behind: usize, total: usize, capacity: usize) -> Vec<usize> {
    // With at most one key ahead, the newest starts a leaf. With more, it keeps one and sheds the
    // others, so that they are not carried through every later split.
    let sheds = total - behind > 2;
    let cut = if sheds { behind + 2 } else { behind };
    // A large batch leaves full leaves behind, and the run goes on in what is left over.
    let mut sizes = vec![capacity; cut / capacity];
    if cut % capacity > 0 && (sheds || sizes.is_empty()) {
        sizes.push(cut % capacity);
    }
    sizes.extend(even::fitting(total - sizes.iter().sum::<usize>(), capacity));
    sizes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_key_next_to_the_previous_one_is_in_a_run() {
        let run = |keys: &[i32]| locate(keys.iter(), &keys[keys.len() - 1], keys.get(keys.len() - 2)).ascends;
        assert_eq!(run(&[1, 2, 3, 4, 5]), Some(true));
        assert_eq!(run(&[5, 4, 3, 2, 1]), Some(false));
        assert_eq!(run(&[7; 10]), Some(true));
        assert_eq!(run(&[1, 2, 4, 3, 5]), None);
        // An older copy lies between them.
        assert_eq!((run(&[5, 4, 5]), run(&[5, 5, 4])), (None, None));
    }

    #[test]
    fn a_run_keeps_one_key_ahead_of_it_and_sheds_the_rest() {
        assert_eq!(run_sizes(8, 9, 8), [8, 1]);
        assert_eq!(run_sizes(7, 9, 8), [7, 2]);
        assert_eq!(run_sizes(1, 9, 8), [3, 6]);
        assert_eq!(run_sizes(9, 10, 4), [4, 4, 2]);
    }
}
