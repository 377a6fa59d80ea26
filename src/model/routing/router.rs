//! What the emulator asks of the routing.

use super::epoch::{Epoch, Workspace};
use super::routes::Routes;
use crate::tree::{Code, LeafId, Tree};

/// A smaller tree stays in the cache, and has no use for epochs.
const FEWEST_LEAVES: usize = 1 << 14;
/// An upsert searches its whole leaf, and so misses the cache much sooner.
const FEWEST_SEARCHED_LEAVES: usize = 1 << 11;
/// An epoch has this many keys for each leaf. With more, more of them would be deferred.
const KEYS_PER_LEAF: usize = 6;
/// Places in an epoch are 32-bit.
const LONGEST_EPOCH: usize = 1 << 28;
/// After an epoch with mostly deferred keys, as sorted ones are, up to this many are routed in batches alone.
const LONGEST_PAUSE: u32 = 64;

/// Knows the leaves of the keys that are about to arrive.
pub struct Router<C> {
    routes: Routes<C>,
    workspace: Workspace,
    /// Leaves that have just lost part of their range, so that routes to them no longer hold.
    stale: Vec<LeafId>,
    /// Where the current piece starts and ends among the routes.
    piece: std::ops::Range<usize>,
    /// Epochs still to be skipped, and how many that was at first.
    pause: (u32, u32),
    /// Whether a leaf keeps its range until it is over its capacity, without which no key can be stored ahead.
    has_steady_leaves: bool,
}

impl<C: Code> Router<C> {
    pub fn new(has_steady_leaves: bool) -> Self {
        Self {
            routes: Routes::default(),
            workspace: Workspace::default(),
            stale: Vec::new(),
            piece: 0..0,
            pause: (0, 0),
            has_steady_leaves,
        }
    }

    /// Takes on the next piece of the keys, and leaves unspecified values in their place.
    pub fn start(&mut self, keys: &mut [C]) {
        if self.routes.coming().is_empty() {
            self.routes.defer_all(keys);
        }
        self.piece = self.routes.arrived()..self.routes.arrived() + keys.len();
    }

    /// For a tree of fixed leaves: the next keys go to these.
    pub fn expect(&mut self, leaves: impl Iterator<Item = LeafId>) {
        self.routes.restart();
        self.routes.leaves.clear();
        self.routes.leaves.extend(leaves);
    }

    /// How many of the next keys are sure of their leaves until a leaf's range changes, or `None` at the end of the
    /// piece. `load` is shown leaves that will soon be needed.
    #[inline]
    pub fn route(&mut self, tree: &Tree<C>, load: impl FnOnce(&[LeafId])) -> Option<usize> {
        let left = self.piece.end.checked_sub(self.routes.arrived()).filter(|&left| left > 0)?;
        for leaf in self.stale.drain(..) {
            self.routes.correct(leaf, tree);
        }
        if self.routes.known() == 0 {
            load(self.routes.route_deferred(tree));
        }
        Some(self.routes.known().min(left))
    }

    /// The leaves of the next keys. Those beyond the sure ones are guesses.
    #[inline]
    pub fn coming(&self) -> &[LeafId] {
        self.routes.coming()
    }

    /// Buffers the next write, at which `deletes` starts. Returns its leaf, and whether it was absorbed.
    #[inline(always)]
    pub fn arrive(&mut self, deletes: &[bool], tree: &mut Tree<C>) -> (LeafId, bool) {
        self.routes.arrive(deletes, tree)
    }

    /// Stores the next keys, which the view has counted already. Each found so many `held` by its leaf.
    #[inline]
    pub fn catch_up(&mut self, held: &[u32], tree: &mut Tree<C>) {
        self.routes.arrive_all(held, tree);
    }

    /// A leaf has lost part of its range.
    pub fn invalidate(&mut self, leaf: LeafId) {
        self.stale.push(leaf);
    }

    /// Whether `route` must be asked again before the next key arrives.
    #[inline]
    pub fn is_stale(&self) -> bool {
        !self.stale.is_empty()
    }

    /// The leaves that the keys of the finished piece went to.
    pub fn arrivals(&self) -> &[LeafId] {
        &self.routes.leaves[self.piece.clone()]
    }

    /// Forgets the keys that have not arrived.
    pub fn abandon(&mut self) {
        self.routes.clear();
    }

    /// How many keys it would like to see in advance.
    pub(super) fn epoch_length(&self, tree: &Tree<C>) -> usize {
        let leaves = tree.view.leaves();
        if leaves < fewest_leaves(tree) { 0 } else { (KEYS_PER_LEAF * leaves).min(LONGEST_EPOCH) }
    }

    /// Whether it would store an epoch of so many keys ahead.
    pub(super) fn wants_epoch(&self, keys: usize, tree: &Tree<C>) -> bool {
        // Overwrites of fixed pages have nothing to store, and each must look at the buffer.
        let is_useless = tree.view.is_frozen() && tree.overwrites.is_some();
        let is_worthwhile = (fewest_leaves(tree)..=keys).contains(&tree.view.leaves());
        self.pause.0 == 0 && self.has_steady_leaves && !is_useless && is_worthwhile
    }

    /// Exactly the epoch's writes must then arrive, in pieces of any size.
    pub(super) fn prepare(&mut self, epoch: Epoch<C>, deletes: &[bool], tree: &mut Tree<C>) {
        debug_assert!(self.routes.coming().is_empty(), "every key of the epoch before has arrived");
        self.routes.clear();
        self.has_steady_leaves &= !deletes.contains(&true);
        let keys = epoch.keys.len();
        if self.wants_epoch(keys, tree) {
            self.workspace.store_ahead(epoch, tree, &mut self.routes);
            let pause = if 3 * self.routes.deferred() > keys {
                (4 * self.pause.1).clamp(2, LONGEST_PAUSE)
            } else {
                0
            };
            self.pause = (pause, pause);
        } else {
            self.pause.0 = self.pause.0.saturating_sub(1);
            epoch.partition.discard();
        }
    }
}

fn fewest_leaves<C>(tree: &Tree<C>) -> usize {
    if tree.overwrites.is_some() { FEWEST_SEARCHED_LEAVES } else { FEWEST_LEAVES }
}
