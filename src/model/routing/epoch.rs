//! Routing and storing the keys of an epoch before they arrive.

use std::sync::atomic::Ordering::Relaxed;

use super::bucket::{self, Bucket, Tail};
use super::partition::Partition;
use super::routes::Routes;
use super::spare_core;
use crate::hardware::hints;
use crate::tree::{Code, LeafId, Tree};

/// An epoch's keys, and what has been done for them.
pub(super) struct Epoch<'a, C> {
    pub keys: &'a [C],
    pub partition: &'a mut Partition,
    pub has_spare_core: bool,
}

/// Room to work in, which is kept from one epoch to the next.
#[derive(Default)]
pub(super) struct Workspace {
    /// The leaves' lower bounds and the leaves, in key order.
    bounds: Vec<i64>,
    tails: Vec<Tail>,
    /// By leaf number.
    lengths: Vec<u16>,
    /// The leaf of each partitioned key.
    leaves: Vec<LeafId>,
}

impl Workspace {
    /// Stores what it can of an epoch of numbers, and fills in `routes`. Until all the keys have arrived, the tree
    /// may change only by puts, and by splits of leaves that are over their capacity.
    pub fn store_ahead<C: Code>(&mut self, epoch: Epoch<C>, tree: &mut Tree<C>, routes: &mut Routes<C>) {
        let Epoch { keys, partition, has_spare_core } = epoch;
        let Some(numbers) = C::numbers(keys) else { return };
        self.list_leaves(tree);
        let Self { bounds, tails, leaves, .. } = self;
        if !partition.is_filled {
            partition.space(bounds);
            partition.fill(numbers);
        }
        hints::resize_huge(leaves, keys.len());
        store_buckets(partition.cut(bounds, tails, leaves), tree, has_spare_core);
        routes.restart();
        for (places, deferred) in partition.collect(keys, leaves, &mut routes.leaves, has_spare_core) {
            routes.deferred_places.extend(places);
            routes.deferred_keys.extend(deferred);
        }
        partition.discard();
        // For the next epoch, which a spare core may partition while this one changes the tree.
        partition.space(bounds);
    }

    #[inline(never)]
    fn list_leaves<C: Code>(&mut self, tree: &Tree<C>) {
        let Self { bounds, tails, lengths, .. } = self;
        let room = room(tree);
        // The lengths take an eighth of the counts' memory, and so can be looked up within the cache.
        lengths.clear();
        lengths.extend(tree.view.all_held().map(|held| held.min(room) as u16));
        for leaf in tree.overwrites.iter().flat_map(|overwrites| overwrites.leaves()) {
            lengths[leaf.index()] = tree.length(leaf).min(room) as u16;
        }
        bounds.clear();
        tails.clear();
        tree.index.each_bottom_node(|own_bounds, children| {
            bounds.extend_from_slice(C::numbers(own_bounds).unwrap_or_default());
            tails.extend(
                children
                    .iter()
                    .map(|&leaf| Tail { leaf: LeafId(leaf), length: lengths[leaf as usize].into() }),
            );
        });
    }
}

/// How many keys a leaf can be given ahead of their time.
fn room<C: Code>(tree: &Tree<C>) -> usize {
    tree.store.stretch().min(tree.capacity + 1)
}

fn store_buckets<C: Code>(buckets: Vec<Bucket>, tree: &mut Tree<C>, has_spare_core: bool) {
    let buckets = buckets.into_iter();
    let room = room(tree);
    let (cells, stretch) = tree.store.cells_mut();
    let cells = C::numbers_mut(cells).unwrap_or_default();
    if tree.view.is_frozen() {
        return spare_core::share(has_spare_core, buckets, |buckets| {
            bucket::store_all(buckets, |_| {}, |_, _| true)
        });
    }
    let stretch_of =
        move |tail: Tail| tail.leaf.index() * stretch..tail.leaf.index() * stretch + tail.length as usize;
    if tree.overwrites.is_some() {
        let memory = hints::Memory::of(cells);
        let load = |tail| memory.prefetch(stretch_of(tail).start..stretch_of(tail).end + 7);
        return bucket::store_all(buckets, load, |tail, key| {
            let is_new =
                (tail.length as usize) < room && i64::position(&cells[stretch_of(tail)], &key).is_none();
            is_new.then(|| cells[stretch_of(tail).end] = key).is_some()
        });
    }
    let cells = hints::shared(cells);
    let load = move |tail| {
        hints::prefetch(cells, stretch_of(tail).end);
        hints::prefetch(cells, stretch_of(tail).end + 7);
    };
    let store = move |tail: Tail, key| {
        ((tail.length as usize) < room).then(|| cells[stretch_of(tail).end].store(key, Relaxed)).is_some()
    };
    spare_core::share(has_spare_core, buckets, |buckets| bucket::store_all(buckets, load, store));
}
