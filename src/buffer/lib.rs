//! An insertion buffer as an engine would build it, over any ordered key.
//!
//! A [`Buffer`] holds entries until you flush them, one leaf of your tree at a time, and a [`FlushPolicy`] picks that leaf.
//! It learns of your tree only by asking for the [`Bounds`] of a key's leaf, and keeps nothing that grows with it.
//!
//! This is the crate `ibufsim-buffer`, which has no dependency. The `ibufsim` crate exports it as `ibufsim::buffer`. To read
//! the source, start with `lib.rs` and then `policy.rs`. The entries live in the small B-tree of `tree/`.
//!
//! ```
//! use ibufsim_buffer::{Bounds, Buffer, FlushPolicy};
//!
//! // Each leaf has a hundred keys.
//! let leaf_of = |key: &u32| Bounds { lower: Some(key / 100 * 100), upper: Some(key / 100 * 100 + 100) };
//! let mut buffer = Buffer::new(FlushPolicy::FullestBin, 3, 1);
//! for (key, value) in [(720, "b"), (5, "a"), (701, "c")] {
//!     buffer.insert(key, value, leaf_of);
//! }
//! assert!(buffer.is_full());
//! assert_eq!(buffer.get(&5), Some(&"a"));
//!
//! // A write that fails leaves its entries in the buffer.
//! assert_eq!(buffer.flush(leaf_of, |_, _| Err::<(), _>("disk full")), Err("disk full"));
//! let written = buffer.flush(leaf_of, |_, entries| Ok::<_, ()>(Vec::from_iter(entries.map(|entry| *entry.0))));
//! assert_eq!(written, Ok(Some(vec![701, 720])));
//! assert_eq!((buffer.len(), buffer.oldest_age()), (1, Some(1)));
//! ```
#![forbid(unsafe_code)]

mod bins;
mod clock;
mod policy;
mod second_chance;
mod tree;

use std::ops::{Bound, RangeBounds};

use bins::Bins;
use clock::Clock;
pub use policy::FlushPolicy;
use policy::Picker;
pub use second_chance::SecondChance;
pub use tree::Entries;
use tree::{Position, Tree};

/// The keys that belong to one leaf: those from `lower` on, and below `upper`. `None` is no bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds<K> {
    /// The leaf's least possible key.
    pub lower: Option<K>,
    /// The least possible key of the next leaf.
    pub upper: Option<K>,
}

impl<K: Ord> Bounds<K> {
    /// Whether the key belongs to the leaf.
    pub fn contains(&self, key: &K) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= key)
            && self.upper.as_ref().is_none_or(|upper| key < upper)
    }
}

/// The entries that wait for one leaf.
struct Batch<K> {
    bounds: Bounds<K>,
    start: Position,
    length: usize,
}

/// Entries that wait to be written to the leaves of a tree.
///
/// Several methods take `leaf_of`, which must give the present bounds of the leaf that a key belongs to. They
/// panic if those bounds leave the key out.
pub struct Buffer<K, V> {
    tree: Tree<K, V>,
    capacity: usize,
    clock: Clock,
    picker: Picker<K>,
    /// Only under Fullest Bin.
    bins: Option<Bins<K>>,
}

impl<K: Ord + Clone, V> Buffer<K, V> {
    /// An empty buffer for `capacity` entries. `seed` is that of the policy's coin flips, if it makes any.
    pub fn new(policy: FlushPolicy, capacity: usize, seed: u64) -> Self {
        let has_bins = policy == FlushPolicy::FullestBin;
        Self {
            tree: Tree::new(has_bins),
            capacity,
            clock: Clock::default(),
            picker: Picker::new(policy, capacity, seed),
            bins: has_bins.then(Bins::new),
        }
    }

    /// How many entries wait.
    pub fn len(&self) -> usize {
        self.tree.len()
    }

    /// Whether no entry waits.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it is time to [`flush`](Self::flush). A full buffer still takes entries, so a failed write loses none.
    pub fn is_full(&self) -> bool {
        self.len() >= self.capacity
    }

    /// Adds an entry, or overwrites the one that waits under this key and returns its value. That one keeps its age.
    ///
    /// Only [`FlushPolicy::FullestBin`] calls `leaf_of` here.
    pub fn insert(&mut self, key: K, value: V, leaf_of: impl FnOnce(&K) -> Bounds<K>) -> Option<V> {
        let stamp = self.clock.advance(|| self.tree.stamps_mut());
        let position = self.tree.find(&key);
        if let Some(old) = self.tree.value_mut(position, &key) {
            return Some(std::mem::replace(old, value));
        }
        let bin = self.bins.as_mut().map(|bins| {
            let bounds = leaf_of(&key);
            let mut neighbours =
                [self.tree.at_or_after(position), self.tree.before(position)].into_iter().flatten();
            let known = neighbours.find(|&other| bounds.contains(self.tree.key(other)));
            bins.add(known.map(|other| self.tree.bin(other)), &key)
        });
        self.tree.insert(position, (key, value), stamp, bin);
        None
    }

    /// The value that waits under this key.
    pub fn get(&self, key: &K) -> Option<&V> {
        self.tree.entries(self.tree.find(key), 1).next().filter(|entry| entry.0 == key).map(|entry| entry.1)
    }

    /// Takes an entry out unwritten.
    pub fn remove(&mut self, key: &K) -> Option<V> {
        let position =
            self.tree.at_or_after(self.tree.find(key)).filter(|&found| self.tree.key(found) == key)?;
        let mut removed = None;
        self.take(position, 1, |value| removed = Some(value));
        removed
    }

    /// The entries that wait within a range of keys, in key order.
    pub fn range(&self, keys: impl RangeBounds<K>) -> Entries<'_, K, V> {
        let rank = |key: &K, is_past: bool| {
            self.tree.rank(self.tree.find(key)) + usize::from(is_past && self.get(key).is_some())
        };
        let start = match keys.start_bound() {
            Bound::Included(key) => rank(key, false),
            Bound::Excluded(key) => rank(key, true),
            Bound::Unbounded => 0,
        };
        let end = match keys.end_bound() {
            Bound::Included(key) => rank(key, true),
            Bound::Excluded(key) => rank(key, false),
            Bound::Unbounded => self.len(),
        };
        self.tree.entries(
            if start < end { self.tree.nth(start) } else { Position::default() },
            end.saturating_sub(start),
        )
    }

    /// Lets the policy pick a leaf, and hands `write` its bounds and its entries in key order. They leave the buffer
    /// only if that succeeds. Gives `Ok(None)` if the buffer is empty.
    pub fn flush<T, E>(
        &mut self,
        leaf_of: impl FnMut(&K) -> Bounds<K>,
        write: impl FnOnce(&Bounds<K>, Entries<'_, K, V>) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        if self.is_empty() {
            return Ok(None);
        }
        let batch = self.picker.pick(&self.tree, self.bins.as_ref(), &self.clock, leaf_of);
        self.hand_over(&batch, write).map(Some)
    }

    /// The same for a leaf of your choice, such as one that has just been read. Gives `Ok(None)` if nothing waits for it.
    pub fn flush_leaf<T, E>(
        &mut self,
        bounds: Bounds<K>,
        write: impl FnOnce(&Bounds<K>, Entries<'_, K, V>) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        let first = self.tree.at_or_after(
            bounds.lower.as_ref().map_or_else(|| self.tree.first(), |lower| self.tree.find(lower)),
        );
        match first.filter(|&first| bounds.contains(self.tree.key(first))) {
            Some(first) => self.hand_over(&self.tree.batch_around(first, bounds), write).map(Some),
            None => Ok(None),
        }
    }

    /// Flushes every leaf in key order, and stops at the first write that fails.
    pub fn drain<E>(
        &mut self,
        mut leaf_of: impl FnMut(&K) -> Bounds<K>,
        mut write: impl FnMut(&Bounds<K>, Entries<'_, K, V>) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some(first) = self.tree.at_or_after(self.tree.first()) {
            let batch = self.tree.batch_around(first, leaf_of(self.tree.key(first)));
            self.hand_over(&batch, &mut write)?;
        }
        Ok(())
    }

    /// How many calls of [`insert`](Self::insert) have followed that of the oldest entry. A log of the insertions
    /// can be cut before that one. It reads every entry's age, so ask at a checkpoint and not at each flush.
    ///
    /// An age of over 2³⁰ may be overstated, which is safe for a log.
    pub fn oldest_age(&self) -> Option<u64> {
        self.tree.stamps(self.tree.first(), self.len()).map(|stamp| self.clock.age(stamp)).max()
    }

    /// What the policy needs beyond the entries and their tree: see [`FlushPolicy::state_bytes`].
    pub fn policy_bytes(&self) -> usize {
        self.picker.policy.state_bytes::<K>(self.capacity, self.bins.as_ref().map_or(0, Bins::most))
    }

    fn hand_over<T, E>(
        &mut self,
        batch: &Batch<K>,
        write: impl FnOnce(&Bounds<K>, Entries<'_, K, V>) -> Result<T, E>,
    ) -> Result<T, E> {
        let written = write(&batch.bounds, self.tree.entries(batch.start, batch.length))?;
        self.take(batch.start, batch.length, drop);
        Ok(written)
    }

    fn take(&mut self, start: Position, length: usize, keep: impl FnMut(V)) {
        self.tree.remove(start, length, keep, |bins| {
            if let Some(counts) = &mut self.bins {
                for same in bins.chunk_by(u32::eq) {
                    counts.subtract(same[0], same.len());
                }
            }
        });
    }
}
