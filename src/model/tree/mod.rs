//! An in-memory B+tree whose leaves also hold the keys buffered for them.
//!
//! A buffered key never changes leaf, so it waits at its leaf's tail and a flush only changes a count.

mod index;
mod key;
mod leaf_id;
mod node;
mod overwrites;
mod pager;
mod queues;
mod share;
mod split;
mod store;
mod table;
mod view;

pub(crate) use index::Index;
pub use key::{Code, Coded, Key, float_code};
pub use leaf_id::LeafId;
use overwrites::Overwrites;
pub(crate) use pager::Pager;
pub use queues::Queues;
pub use split::Split;
use store::Store;
pub use store::cells_per_leaf;
pub use table::entry;
pub(crate) use table::{bytes_of, prefetch_each};
pub use view::View;

/// The chance of a key at or above the first bound and below the second. `None` is no bound.
pub type Weigher<C> = Box<dyn Fn(Option<&C>, Option<&C>) -> f64 + Send + Sync>;

/// Gives composite keys one number for each value of their first column.
pub type FirstColumn<C> = std::sync::Arc<dyn Fn(&C) -> usize + Send + Sync>;

/// Its parts are open to `routing`, which stores keys in them ahead of time.
pub struct Tree<C> {
    pub view: View,
    pub(super) capacity: usize,
    pub(super) index: Index<C>,
    pub(super) store: Store<C>,
    pub(super) lower_bounds: Vec<C>,
    weigher: Option<Weigher<C>>,
    pub first_column: Option<FirstColumn<C>>,
    /// `None` where every write is a new key.
    pub(super) overwrites: Option<Box<Overwrites<C>>>,
}

impl<C: Code> Tree<C> {
    pub fn new(leaf_capacity: usize, weigher: Option<Weigher<C>>) -> Self {
        Self {
            view: View::new(weigher.is_some()),
            capacity: leaf_capacity,
            index: Index::new(),
            store: Store::new(leaf_capacity),
            lower_bounds: vec![C::lowest()],
            weigher,
            first_column: None,
            overwrites: None,
        }
    }

    /// Sets address space aside for so many leaves, or keys in half-full ones, so that nothing moves later.
    pub fn reserve(&mut self, leaves: usize, keys: usize) {
        let leaves = leaves.max(keys / self.capacity.div_ceil(2)) + 1;
        self.store.reserve(leaves);
        self.view.reserve(leaves);
    }

    /// Fills an empty tree with leaves of these sizes.
    pub fn load(&mut self, mut keys: Vec<C>, sizes: impl Iterator<Item = usize>) -> Split {
        keys.sort_unstable();
        self.view.count_loaded(keys.len());
        let split = self.view.split(LeafId::FIRST, sizes);
        self.store.distribute(&mut keys, split.pieces().map(|piece| (piece, self.view.stored(piece))));
        self.link(&split);
        split
    }

    /// How full the leaves are, on average.
    pub fn fill(&self) -> f64 {
        self.view.stored_in_all() as f64 / (self.view.live_leaves() as f64 * self.capacity as f64)
    }

    /// Finds the leaf of each key.
    pub fn route(&self, keys: &[C], leaves: &mut [LeafId]) {
        self.index.route(keys, leaves);
    }

    /// Buffers a key for `leaf`.
    #[inline(always)]
    pub fn admit(&mut self, leaf: LeafId, key: C) {
        if !self.view.is_frozen() {
            self.store.append(leaf, self.view.held(leaf), key);
        }
        self.view.admit(leaf);
    }

    #[inline]
    pub fn overflows(&self, leaf: LeafId) -> bool {
        self.view.stored(leaf) > self.capacity
    }

    /// Moves a leaf's buffered writes into it.
    #[inline(always)]
    pub fn flush(&mut self, leaf: LeafId) {
        self.view.flush(leaf);
        if self.overwrites.as_ref().is_some_and(|overwrites| overwrites.has_any_for(leaf)) {
            self.apply_overwrites(leaf);
        }
    }

    /// Takes a leaf's `count` newest keys out again, the newest first. None may be buffered for it.
    pub fn take_newest(&mut self, leaf: LeafId, count: usize, keys: &mut Vec<C>) {
        let stored = self.view.stored(leaf);
        keys.extend((0..count).map(|taken| self.store.pop(leaf, stored - taken)));
        self.view.set_stored(leaf, stored - count);
    }

    /// Stores a key in a leaf for which none is buffered.
    pub fn put(&mut self, leaf: LeafId, key: C) {
        let stored = self.view.stored(leaf);
        self.store.append(leaf, stored, key);
        self.view.set_stored(leaf, stored + 1);
    }

    /// `None` if the keys have one column.
    pub fn share_first_column(&self, one: &C, other: &C) -> Option<bool> {
        self.first_column.as_ref().map(|first| first(one) == first(other))
    }

    pub fn previous(&self, leaf: LeafId) -> Option<LeafId> {
        self.index.previous(leaf)
    }

    /// Gives the range of an empty leaf to `left`, its neighbour.
    pub fn free(&mut self, leaf: LeafId, left: LeafId) {
        self.index.remove(leaf);
        self.view.free(leaf, left);
        self.weigh([left]);
    }

    /// Splits a leaf that has no buffered keys.
    pub fn split(&mut self, leaf: LeafId, sizes: impl Iterator<Item = usize>) -> Split {
        let length = self.view.stored(leaf);
        let split = self.view.split(leaf, sizes);
        if split.added().len() == 1 && length <= self.store.stretch() {
            self.store.halve(leaf, length, self.view.stored(leaf), split.last());
        } else {
            let pieces = Vec::from_iter(split.pieces().map(|piece| (piece, self.view.stored(piece))));
            self.store.cut(&[(leaf, length)], &pieces);
        }
        self.link(&split);
        split
    }

    /// Enters the new pieces in the index. Each starts with its smallest key.
    fn link(&mut self, split: &Split) {
        let mut left = split.leaf();
        for piece in split.added() {
            self.note_bound(piece, self.store.get(piece, 0).clone());
            self.index.insert_after(
                std::mem::replace(&mut left, piece),
                piece,
                self.lower_bounds[piece.index()].clone(),
            );
        }
        self.weigh(split.pieces());
    }

    #[inline]
    fn note_bound(&mut self, leaf: LeafId, bound: C) {
        if let (Some(&[bound]), [_, ..]) =
            (C::numbers(std::slice::from_ref(&bound)), &self.view.lower_bounds[..])
        {
            *entry(&mut self.view.lower_bounds, leaf.index()) = bound;
        }
        *entry(&mut self.lower_bounds, leaf.index()) = bound;
    }

    /// The chance of a key in a range, if that is known.
    pub fn weight_of(&self, lower: Option<&C>, upper: Option<&C>) -> Option<f64> {
        self.weigher.as_ref().map(|weigh| weigh(lower, upper))
    }

    fn weigh(&mut self, leaves: impl IntoIterator<Item = LeafId>) {
        if let Some(weigh) = &self.weigher {
            for leaf in leaves {
                self.view.set_weight(leaf, weigh(self.lower_bound(leaf), self.upper_bound(leaf)));
            }
        }
    }

    pub fn lower_bound(&self, leaf: LeafId) -> Option<&C> {
        (leaf != LeafId::FIRST).then(|| &self.lower_bounds[leaf.index()])
    }

    pub fn upper_bound(&self, leaf: LeafId) -> Option<&C> {
        self.view.next(leaf).and_then(|next| self.lower_bound(next))
    }

    /// How many keys lie in a leaf and at its tail.
    #[inline]
    pub fn length(&self, leaf: LeafId) -> usize {
        self.view.held(leaf) - self.overwrites.as_ref().map_or(0, |overwrites| overwrites.extra_slots(leaf))
    }

    /// One of `keys`, by its position.
    pub fn key(&self, leaf: LeafId, position: usize) -> &C {
        self.store.get(leaf, position)
    }

    /// A leaf's stored keys, in no order, and then its new buffered ones.
    pub fn keys(&self, leaf: LeafId) -> impl Iterator<Item = &C> {
        self.store.keys(leaf, self.length(leaf))
    }

    /// The keys that a leaf will have after its flush.
    fn live_keys(&self, leaf: LeafId) -> impl Iterator<Item = &C> {
        let overwrites = self.overwrites.as_deref();
        let kept =
            self.keys(leaf).filter(move |key| !overwrites.is_some_and(|writes| writes.is_deleted(leaf, key)));
        kept.chain(overwrites.into_iter().flat_map(move |writes| writes.revived(leaf)))
    }

    /// The keys that a leaf's flush will add to it, as they arrived.
    pub fn arriving_keys(&self, leaf: LeafId) -> impl Iterator<Item = &C> {
        let overwrites = self.overwrites.as_deref();
        let tail = self
            .keys(leaf)
            .skip(self.view.stored(leaf))
            .filter(move |key| !overwrites.is_some_and(|writes| writes.is_deleted(leaf, key)));
        tail.chain(overwrites.into_iter().flat_map(move |writes| writes.revived(leaf)))
    }

    pub fn leaf_of(&self, key: &C) -> LeafId {
        let mut leaf = [LeafId::FIRST];
        self.route(std::slice::from_ref(key), &mut leaf);
        leaf[0]
    }

    /// One leaf is enough: if copies of the key lie further left, it is this leaf's lower bound.
    pub fn contains(&self, key: &C) -> bool {
        self.live_keys(self.leaf_of(key)).any(|held| held == key)
    }

    pub fn sorted_keys(&self) -> impl Iterator<Item = &C> {
        self.view.in_key_order().flat_map(|leaf| {
            let mut keys: Vec<_> = self.live_keys(leaf).collect();
            keys.sort_unstable();
            keys
        })
    }
}
