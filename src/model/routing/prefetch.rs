//! Loading parts of the tree into the cache shortly before they are needed.

use crate::hardware::hints;
use crate::tree::{Code, LeafId, Tree};

/// How many keys ahead a leaf's state is loaded. One prefetch at each key is hidden by the work between
/// them, whereas a burst waits for the memory.
pub(crate) const LEAD: usize = 32;

/// Starts loading what writing to these leaves will touch.
#[inline(never)]
pub(super) fn tails<C: Code>(tree: &Tree<C>, leaves: &[LeafId]) {
    for &leaf in leaves {
        tree.view.prefetch(leaf);
    }
    for &leaf in leaves.iter().filter(|_| !tree.view.is_frozen()) {
        tree.store.prefetch(leaf, tree.view.held(leaf));
    }
}

/// Starts loading the keys that an upsert will search, a few writes before it. `coming` are the next ones' leaves, and
/// `deletes` says which they are.
#[inline(always)]
pub(super) fn searched<C: Code>(tree: &Tree<C>, coming: &[LeafId], deletes: &[bool]) {
    const WRITES_AHEAD: usize = 3;
    if let Some(overwrites) = &tree.overwrites
        && !tree.view.is_frozen()
        && let Some(&leaf) = coming.get(WRITES_AHEAD)
    {
        overwrites.prefetch(leaf);
        if overwrites.searches(deletes.get(WRITES_AHEAD) == Some(&true)) {
            tree.store.prefetch_first(leaf, tree.view.held(leaf));
        }
    }
}

/// Remembers the latest leaf that is sure to split.
#[derive(Default)]
pub(super) struct Splits(LeafId);

impl Splits {
    /// A leaf is over its capacity, and will split at its flush: starts loading all that this will touch.
    #[inline(never)]
    pub fn expect<C: Code>(&mut self, leaf: LeafId, tree: &Tree<C>) {
        // The links of the one before have come by now, and can be followed.
        let earlier = std::mem::replace(&mut self.0, leaf);
        tree.index.prefetch_parent(earlier);
        hints::prefetch(&tree.lower_bounds, tree.view.next(earlier).unwrap_or_default().index());
        tree.index.prefetch_link(leaf);
        tree.view.prefetch_links(leaf);
        hints::prefetch(&tree.lower_bounds, leaf.index());
        tree.store.prefetch_first(leaf, usize::MAX);
    }
}
