//! Routing and storing many keys at once, before they arrive.
//!
//! In a large tree each key on its own misses the cache several times. So an epoch's keys are first dealt
//! into [`Buckets`], and each bucket is then routed and stored within the cache.
//!
//! A leaf cannot split before it is over its capacity. Keys up to that point are sure of their leaf whatever
//! the policy does, and are stored at once. The few after it are left to [`Routes`] as late.

use std::sync::atomic::Ordering::Relaxed;

use super::shelve::{self, Bucketful, Tail};
use super::{Buckets, Code, LeafId, Routes, Tree, hints};
use crate::base::spare;

/// Room to work in, which a tree keeps between epochs.
#[derive(Default)]
pub(super) struct Placing {
    /// The leaves' lower bounds and the leaves, in key order.
    bounds: Vec<i64>,
    tails: Vec<Tail>,
    /// By leaf number.
    lengths: Vec<u16>,
    /// The leaf of each dealt key.
    leaves: Vec<LeafId>,
}

impl Tree<i64> {
    /// Stores what it can of an epoch, and fills in `routes`. Nothing but even splits and puts may
    /// change the tree until all the keys have arrived.
    pub(super) fn place(
        &mut self,
        keys: &[i64],
        buckets: &mut Buckets,
        routes: &mut Routes<i64>,
        has_spare_core: bool,
    ) {
        let mut placing = std::mem::take(&mut self.placing);
        self.line_up(&mut placing);
        let Placing { bounds, tails, leaves, .. } = &mut placing;
        if !buckets.is_dealt {
            buckets.space(bounds);
            buckets.deal(keys);
        }
        hints::resize_huge(leaves, keys.len());
        self.shelve(buckets.cut(bounds, tails, leaves).into_iter(), has_spare_core);
        routes.restart();
        for (places, late_keys) in buckets.collect(keys, leaves, &mut routes.leaves, has_spare_core) {
            routes.late_places.extend(places);
            routes.late_keys.extend(late_keys);
        }
        buckets.discard();
        // For the next epoch, which a spare core may deal while this one changes the tree.
        buckets.space(bounds);
        self.placing = placing;
    }

    fn shelve<'a>(&mut self, buckets: impl Iterator<Item = Bucketful<'a>> + Send, has_spare_core: bool) {
        let (room, (slots, stretch)) = (self.room(), self.store.slots_mut());
        let (memory, are_unique) = (hints::Memory::of(slots), self.overwrites.is_some());
        if self.view.is_frozen() {
            return spare::share(has_spare_core, buckets, |buckets| {
                shelve::all(buckets, |_| {}, |_, _| true)
            });
        }
        let stretch_of =
            move |tail: Tail| tail.leaf.index() * stretch..tail.leaf.index() * stretch + tail.length as usize;
        if are_unique {
            let load = |tail| memory.prefetch(stretch_of(tail).start..stretch_of(tail).end + 7);
            return shelve::all(buckets, load, |tail, key| {
                let is_new =
                    (tail.length as usize) < room && i64::position(&slots[stretch_of(tail)], &key).is_none();
                is_new.then(|| slots[stretch_of(tail).end] = key).is_some()
            });
        }
        let slots = hints::shared(slots);
        let load = move |tail| {
            [0, 7].into_iter().for_each(|ahead| hints::prefetch(slots, stretch_of(tail).end + ahead))
        };
        let store = move |tail: Tail, key| {
            ((tail.length as usize) < room).then(|| slots[stretch_of(tail).end].store(key, Relaxed)).is_some()
        };
        spare::share(has_spare_core, buckets, |buckets| shelve::all(buckets, load, store));
    }

    /// How many keys a leaf can be given ahead of their time.
    fn room(&self) -> usize {
        self.store.stretch().min(self.capacity + 1)
    }

    /// Lists the leaves in key order.
    #[inline(never)]
    fn line_up(&self, Placing { bounds, tails, lengths, .. }: &mut Placing) {
        // The lengths take an eighth of the counts' memory, and so can be looked up within the cache.
        lengths.clear();
        lengths.extend(self.view.all_held().map(|held| held.min(self.room()) as u16));
        for leaf in self.overwrites.iter().flat_map(|overwrites| overwrites.leaves()) {
            lengths[leaf.index()] = self.length(leaf).min(self.room()) as u16;
        }
        bounds.clear();
        tails.clear();
        self.index.each_bottom_node(|own_bounds, children| {
            bounds.extend_from_slice(own_bounds);
            tails.extend(
                children
                    .iter()
                    .map(|&leaf| Tail { leaf: LeafId(leaf), length: lengths[leaf as usize].into() }),
            );
        });
    }
}
