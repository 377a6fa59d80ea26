//! When and where InnoDB splits a leaf, after `btr0btr.cc` and `btr0cur.cc`.

use crate::model::tree::{Code, LeafId, Split, Tree, entry, fitting_sizes};

#[derive(Clone, Default)]
struct Page<C> {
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

pub(super) struct PageSplits<C> {
    capacity: usize,
    pages: Vec<Page<C>>,
}

impl<C: Code> PageSplits<C> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, pages: Vec::new() }
    }

    /// A leaf has gained its last `added` keys. `None` if it has lost any.
    pub fn on_merge(&mut self, leaf: LeafId, added: Option<usize>, tree: &Tree<C>) {
        let (page, stored) = (entry(&mut self.pages, leaf.index()), tree.view.stored(leaf));
        let Some(added) = added else { return (page.newest, page.previous) = (None, None) };
        for position in stored - added.min(2)..stored {
            page.previous = page.newest.replace(tree.key(leaf, position).clone());
        }
    }

    /// Only a key that goes in directly is turned away by a worn page.
    pub fn is_full(&self, leaf: LeafId, is_direct: bool, tree: &Tree<C>) -> bool {
        let is_worn = is_direct && self.pages[leaf.index()].is_worn;
        tree.view.stored(leaf) > if is_worn { worn_capacity(self.capacity) } else { self.capacity }
    }

    /// A key at the very end of a full leaf goes to the next one, if that has room
    /// (`btr_insert_into_right_sibling`).
    pub fn willing_sibling(&self, leaf: LeafId, tree: &Tree<C>) -> Option<LeafId> {
        let (view, newest) = (&tree.view, self.pages[leaf.index()].newest.as_ref()?);
        let is_last = view.stored(leaf) <= self.capacity + 1 && tree.keys(leaf).all(|key| key <= newest);
        view.next(leaf).filter(|&right| is_last && view.held(right) < self.capacity)
    }

    pub fn on_pass(&mut self, leaf: LeafId, right: LeafId, tree: &Tree<C>) {
        let page = &mut self.pages[leaf.index()];
        page.newest = page.previous.take();
        self.on_merge(right, Some(1), tree);
    }

    pub fn plan(&self, leaf: LeafId, tree: &Tree<C>) -> Plan {
        let (page, total) = (&self.pages[leaf.index()], tree.view.stored(leaf));
        let point =
            page.newest.as_ref().map(|newest| locate(tree.keys(leaf), newest, page.previous.as_ref()));
        let sizes = match point {
            Some(InsertionPoint { rank, ascends: Some(true) }) => run_sizes(rank, total, self.capacity),
            Some(InsertionPoint { rank, ascends: Some(false) }) => {
                run_sizes(total - 1 - rank, total, self.capacity).into_iter().rev().collect()
            }
            _ => fitting_sizes(total, self.capacity.min(total - 1)).collect(),
        };
        Plan { sizes, point }
    }

    pub fn on_split(&mut self, split: &Split, Plan { sizes, point }: &Plan) {
        let Page { mut newest, is_worn, .. } = std::mem::take(&mut self.pages[split.leaf().index()]);
        // The old page keeps the low keys, unless the run descends.
        let descends = point.as_ref().is_some_and(|point| point.ascends == Some(false));
        let (old, total) = (if descends { sizes.len() - 1 } else { 0 }, sizes.iter().sum::<usize>());
        let mut start = 0;
        for (place, (piece, &size)) in split.pieces().zip(sizes).enumerate() {
            let has_newest = point.as_ref().is_some_and(|point| (start..start + size).contains(&point.rank));
            let has_shed = size - usize::from(has_newest) < self.capacity.min(total - 1);
            *entry(&mut self.pages, piece.index()) = Page {
                newest: newest.take_if(|_| has_newest),
                previous: None,
                is_worn: place == old && (is_worn || has_shed),
            };
            start += size;
        }
    }
}

/// How a full leaf is to be cut.
pub(super) struct Plan {
    pub sizes: Vec<usize>,
    point: Option<InsertionPoint>,
}

/// `keys` include the newest and the previous one.
fn locate<'a, C: Ord + 'a>(
    keys: impl Iterator<Item = &'a C>,
    newest: &C,
    previous: Option<&C>,
) -> InsertionPoint {
    let (mut up_to_newest, mut up_to_previous) = (0, 0);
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
    sizes.extend(fitting_sizes(total - sizes.iter().sum::<usize>(), capacity));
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
