//! Routing and storing many keys at once, before they arrive.
//!
//! In a large tree each key on its own misses the cache several times. So an epoch's keys are first dealt
//! into buckets by the top of the index, and each bucket is then routed and stored within the cache.
//!
//! A leaf cannot split before it is over its capacity. Keys up to that point are sure of their leaf whatever
//! the policy does, and are stored at once. The few after it are *late*, and are routed when they arrive.

use super::{Code, LeafId, Tree};

/// In place of the leaf of a late key.
pub(crate) const LATE: LeafId = LeafId(u32::MAX);
/// Dealing into more would itself miss the cache.
const MOST_BUCKETS: usize = 1024;
/// Keys routed together: enough to overlap their cache misses, few enough to stay in the cache.
pub(crate) const BATCH: usize = 256;

/// The leaves of an epoch's keys, and room to work them out.
#[derive(Default)]
pub(crate) struct Epoch<C> {
    /// In order of arrival.
    pub leaves: Vec<LeafId>,
    dealt_keys: Vec<C>,
    dealt_leaves: Vec<LeafId>,
    /// How many keys each leaf has, with those stored ahead of their time.
    lengths: Vec<u32>,
}

/// Has `work` do the keys in batches, half of them on another core if there is one to spare.
fn in_batches<C: Code>(
    keys: &[C],
    nodes: &mut [LeafId],
    has_spare_core: bool,
    work: impl Fn(&[C], &mut [LeafId]) + Sync,
) {
    let all = |keys: &[C], nodes: &mut [LeafId]| {
        keys.chunks(BATCH).zip(nodes.chunks_mut(BATCH)).for_each(|(keys, nodes)| work(keys, nodes))
    };
    let ((keys, other_keys), (nodes, other_nodes)) =
        (keys.split_at(keys.len() / 2), nodes.split_at_mut(keys.len() / 2));
    crate::base::spare::beside(has_spare_core, || all(keys, nodes), || all(other_keys, other_nodes));
}

impl<C: Code> Tree<C> {
    /// Fills in the epoch's leaves, and returns how many keys are late. Nothing but even splits and puts may
    /// change the tree until all have arrived.
    pub fn place(&mut self, keys: &[C], epoch: &mut Epoch<C>, has_spare_core: bool) -> usize {
        let Epoch { leaves, dealt_keys, dealt_leaves, lengths } = epoch;
        let (index, (height, buckets)) = (&self.index, self.index.lowest_level_within(MOST_BUCKETS));
        leaves.clear();
        leaves.resize(keys.len(), LeafId::FIRST);
        in_batches(keys, leaves, has_spare_core, |keys, nodes| {
            index.descend(height + 1..index.height(), keys, nodes)
        });

        let mut starts = vec![0; buckets];
        leaves.iter().for_each(|bucket| starts[bucket.index()] += 1);
        dealt_leaves.clear();
        for (bucket, start) in (0..).zip(&mut starts) {
            let size = std::mem::replace(start, dealt_leaves.len());
            dealt_leaves.resize(*start + size, LeafId(bucket));
        }
        dealt_keys.resize(keys.len(), C::default());
        let mut ends = starts.clone();
        for (key, bucket) in keys.iter().zip(&*leaves) {
            dealt_keys[ends[bucket.index()]] = key.clone();
            ends[bucket.index()] += 1;
        }
        in_batches(dealt_keys, dealt_leaves, has_spare_core, |keys, nodes| {
            index.descend(0..height + 1, keys, nodes)
        });

        let late =
            if self.view.is_frozen() { 0 } else { self.store_ahead(dealt_keys, dealt_leaves, lengths) };
        for leaf in leaves {
            let next = &mut starts[leaf.index()];
            *leaf = dealt_leaves[*next];
            *next += 1;
        }
        late
    }

    fn store_ahead(&mut self, keys: &mut [C], leaves: &mut [LeafId], lengths: &mut Vec<u32>) -> usize {
        /// How far ahead a leaf's tail is loaded.
        const LEAD: usize = 24;
        lengths.clear();
        lengths.extend((0..self.view.leaves() as u32).map(|leaf| self.view.held(LeafId(leaf)) as u32));
        if let Some(overwrites) = &self.overwrites {
            overwrites.all_slots().for_each(|(leaf, slots)| lengths[leaf.index()] -= slots as u32);
        }
        let (room, are_unique, mut late) =
            (self.store.stretch().min(self.capacity + 1), self.overwrites.is_some(), 0);
        for (position, key) in keys.iter_mut().enumerate() {
            if let Some(&soon) = leaves.get(position + LEAD) {
                let length = lengths[soon.index()] as usize;
                self.store.prefetch(soon, length);
                // Its first key of the epoch will have all of it searched.
                if are_unique && length == self.view.held(soon) {
                    self.store.prefetch_first(soon, length);
                }
            }
            let (leaf, length) = (leaves[position], &mut lengths[leaves[position].index()]);
            let place = *length as usize;
            if place < room && !(are_unique && self.store.position(leaf, place, key).is_some()) {
                self.store.append(leaf, place, std::mem::take(key));
                *length += 1;
            } else {
                (leaves[position], late) = (LATE, late + 1);
            }
        }
        late
    }
}
