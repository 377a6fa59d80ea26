//! Routing the keys of a bucket among its own leaves, and storing them there.

use super::static_tree::StaticTree;
use crate::tree::LeafId;

/// In place of the leaf of a deferred key.
pub(super) const DEFERRED: LeafId = LeafId(u32::MAX);
/// Keys stored between two small bursts of prefetches.
const GROUP: usize = 64;

/// Where a leaf's next key goes.
#[derive(Clone, Copy, Default)]
pub(super) struct Tail {
    pub leaf: LeafId,
    /// With the keys that are stored ahead of their time.
    pub length: u32,
}

/// All that belongs to one bucket.
pub(super) struct Bucket<'a> {
    /// Its leaves, in key order.
    pub bounds: &'a [i64],
    pub tails: &'a mut [Tail],
    pub keys: &'a [i64],
    /// Gets the leaf of each key.
    pub leaves: &'a mut [LeafId],
}

/// `load` starts loading a leaf. `store` appends a key to it, or returns false if that key is deferred.
#[inline(never)]
pub(super) fn store_all<'a>(
    buckets: impl Iterator<Item = Bucket<'a>>,
    load: impl Fn(Tail),
    mut store: impl FnMut(Tail, i64) -> bool,
) {
    let mut buckets = buckets.peekable();
    let mut search = StaticTree::default();
    let mut ranks = [0; GROUP];
    while let Some(Bucket { bounds, tails, keys, leaves }) = buckets.next() {
        search.build(bounds);
        // The next bucket's leaves are loaded meanwhile, unless most of them will get no key.
        let next = buckets.peek().filter(|next| next.keys.len() >= next.tails.len());
        let mut unloaded = next.map_or(&[][..], |next| next.tails).iter();
        let pace = unloaded.len().div_ceil(keys.len().div_ceil(GROUP));
        for (keys, leaves) in keys.chunks(GROUP).zip(leaves.chunks_mut(GROUP)) {
            for &tail in unloaded.by_ref().take(pace / 2) {
                load(tail);
            }
            search.rank(keys, &mut ranks);
            for &tail in unloaded.by_ref().take(pace - pace / 2) {
                load(tail);
            }
            store_group(keys, &ranks, tails, leaves, &mut store);
        }
    }
}

#[inline(never)]
fn store_group(
    keys: &[i64],
    ranks: &[u32],
    tails: &mut [Tail],
    leaves: &mut [LeafId],
    store: &mut impl FnMut(Tail, i64) -> bool,
) {
    for ((&key, &rank), leaf) in keys.iter().zip(ranks).zip(leaves) {
        let tail = &mut tails[rank as usize];
        let is_stored = store(*tail, key);
        tail.length += u32::from(is_stored);
        *leaf = if is_stored { tail.leaf } else { DEFERRED };
    }
}
