//! An in-memory B+tree whose leaves also hold the keys buffered for them.
//!
//! A buffered key never changes leaf, so it waits at its leaf's tail and a flush only changes a count.

mod cuts;
pub(crate) mod hints;
mod index;
mod key;
mod search;
mod store;
mod view;

pub(crate) use cuts::even_sizes;
use index::Index;
pub use key::Key;
pub(crate) use key::{Code, Coded, float_code};
use store::Store;
pub(crate) use store::slots_per_leaf;
pub use view::{LeafId, Split, View};

/// The chance of a key at or above the first bound and below the second. `None` is no bound.
pub(crate) type Weigher<C> = Box<dyn Fn(Option<&C>, Option<&C>) -> f64 + Send + Sync>;

pub(crate) struct Tree<C> {
    pub view: View,
    capacity: usize,
    index: Index<C>,
    store: Store<C>,
    lower_bounds: Vec<C>,
    weigher: Option<Weigher<C>>,
    /// Holds the keys of a leaf while it splits.
    scratch: Vec<C>,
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
            scratch: Vec::new(),
        }
    }

    /// Sets address space aside for this many keys in half-full leaves, so that nothing moves later.
    pub fn reserve(&mut self, keys: usize) {
        let leaves = keys / self.capacity.div_ceil(2) + 1;
        self.store.reserve(leaves);
        self.view.reserve(leaves);
    }

    /// Fills an empty tree with leaves of these sizes.
    pub fn load(&mut self, mut keys: Vec<C>, sizes: impl Iterator<Item = usize>) -> Split {
        keys.sort_unstable();
        self.view.count_loaded(keys.len());
        self.distribute(LeafId::FIRST, &mut keys, sizes)
    }

    /// How full the leaves are, on average.
    pub fn fill(&self) -> f64 {
        self.view.stored_in_all() as f64 / (self.view.leaves() as f64 * self.capacity as f64)
    }

    /// Finds the leaf of each key.
    pub fn route(&self, keys: &[C], leaves: &mut [LeafId]) {
        self.index.route(keys, leaves);
    }

    /// Starts loading what appending to these leaves will touch. A prefetch that misses the TLB
    /// holds up the code after it, so they go in tight loops, where they wait together.
    #[inline(never)]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        for &leaf in leaves {
            self.view.prefetch(leaf);
        }
        if self.view.is_frozen() {
            return;
        }
        for &leaf in leaves {
            let held = self.view.held(leaf);
            self.store.prefetch(leaf, held);
            if held == self.capacity {
                self.prefetch_split(leaf);
            }
        }
    }

    /// The next key makes this leaf split at its flush, which reads all of it.
    #[cold]
    fn prefetch_split(&self, leaf: LeafId) {
        self.store.prefetch_all(leaf);
        self.index.prefetch_parent(leaf);
        hints::prefetch(&self.lower_bounds, leaf.index());
    }

    /// Buffers a key for `leaf`.
    #[inline]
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

    /// Splits a leaf that has no buffered keys into as few even pieces as will fit.
    pub fn split_evenly(&mut self, leaf: LeafId) -> Split {
        let size = self.view.stored(leaf);
        self.split_into(leaf, even_sizes(size, size.div_ceil(self.capacity)))
    }

    /// The same, but at the insertion point if the leaf's last two keys came in sequence.
    pub fn split_sequentially(&mut self, leaf: LeafId) -> Split {
        match cuts::sizes_at_insertion_point(&Vec::from_iter(self.keys(leaf)), self.capacity) {
            Some(sizes) => self.split_into(leaf, sizes.into_iter()),
            None => self.split_evenly(leaf),
        }
    }

    fn split_into(&mut self, leaf: LeafId, sizes: impl Iterator<Item = usize> + Clone) -> Split {
        let mut keys = std::mem::take(&mut self.scratch);
        self.store.take(leaf, self.view.stored(leaf), &mut keys);
        let first = sizes.clone().next().unwrap_or(0);
        if sizes.clone().count() == 2 {
            keys.select_nth_unstable(first);
        } else {
            keys.sort_unstable();
        }
        let split = self.distribute(leaf, &mut keys, sizes);
        keys.clear();
        self.scratch = keys;
        split
    }

    /// Deals `keys` out to an emptied leaf and new ones. Each new piece starts with its smallest key.
    fn distribute(&mut self, leaf: LeafId, mut keys: &mut [C], sizes: impl Iterator<Item = usize>) -> Split {
        let split = self.view.split(leaf, sizes);
        let mut left = leaf;
        for piece in split.pieces() {
            let (own, rest) = keys.split_at_mut(self.view.stored(piece));
            if piece != leaf {
                self.store.add_leaf();
                self.lower_bounds.push(own[0].clone());
                self.index.insert_after(left, own[0].clone());
            }
            self.store.fill(piece, own);
            (left, keys) = (piece, rest);
        }
        if let Some(weigh) = &self.weigher {
            for piece in split.pieces() {
                let weight = weigh(self.lower_bound(piece), self.upper_bound(piece));
                self.view.set_weight(piece, weight);
            }
        }
        split
    }

    pub fn lower_bound(&self, leaf: LeafId) -> Option<&C> {
        (leaf != LeafId::FIRST).then(|| &self.lower_bounds[leaf.index()])
    }

    pub fn upper_bound(&self, leaf: LeafId) -> Option<&C> {
        self.view.next(leaf).and_then(|next| self.lower_bound(next))
    }

    /// A leaf's stored keys and then its buffered ones, in no further order.
    pub fn keys(&self, leaf: LeafId) -> impl Iterator<Item = &C> {
        self.store.keys(leaf, self.view.held(leaf))
    }

    pub fn leaf_of(&self, key: &C) -> LeafId {
        let mut leaf = [LeafId::FIRST];
        self.route(std::slice::from_ref(key), &mut leaf);
        leaf[0]
    }

    /// One leaf is enough: if copies of the key lie further left, it is this leaf's lower bound.
    pub fn contains(&self, key: &C) -> bool {
        self.keys(self.leaf_of(key)).any(|held| held == key)
    }

    pub fn sorted_keys(&self) -> impl Iterator<Item = &C> {
        self.view.in_key_order().flat_map(|leaf| {
            let mut keys: Vec<_> = self.keys(leaf).collect();
            keys.sort_unstable();
            keys
        })
    }
}
