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
mod fullest_bin;
mod policy;
mod second_chance;
mod tree;
mod vectors;

use std::borrow::Borrow;
use std::fmt;
use std::ops::{Bound, RangeBounds};

use clock::Clock;
use fullest_bin::FullestBin;
pub use policy::FlushPolicy;
use policy::Picker;
pub use second_chance::SecondChance;
pub use tree::Entries;
use tree::{Position, Tree};
use vectors::bytes_of;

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
        self.is_from_lower(key) && self.is_below_upper(key)
    }

    fn is_from_lower(&self, key: &K) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= key)
    }

    fn is_below_upper(&self, key: &K) -> bool {
        self.upper.as_ref().is_none_or(|upper| key < upper)
    }

    fn assert_contains(&self, key: &K) {
        assert!(self.contains(key), "`leaf_of` gave bounds that leave its key out");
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
/// panic if those bounds leave the key out. Leaves may split and merge at any time between two calls.
pub struct Buffer<K, V> {
    tree: Tree<K, V>,
    capacity: usize,
    clock: Clock,
    picker: Picker<K>,
    /// Under that policy it takes the picker's place.
    fullest_bin: Option<FullestBin<K>>,
    /// Entries wait here to be dropped until the tree is whole again, since a `Drop` may panic.
    removed: Vec<(K, V)>,
}

impl<K: Ord + Clone, V> Buffer<K, V> {
    /// An empty buffer for `capacity` entries. `seed` is that of the policy's coin flips, if it makes any.
    pub fn new(policy: FlushPolicy, capacity: usize, seed: u64) -> Self {
        Self {
            tree: Tree::new(),
            capacity,
            clock: Clock::default(),
            picker: Picker::new(policy, capacity, seed),
            fullest_bin: (policy == FlushPolicy::FullestBin).then(FullestBin::new),
            removed: Vec::new(),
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
        let bin = self
            .fullest_bin
            .as_mut()
            .map(|policy| policy.admit(&mut self.tree, position, &key, leaf_of(&key)));
        self.tree.insert(position, (key, value), stamp, bin);
        None
    }

    /// The value that waits under this key.
    pub fn get(&self, key: &K) -> Option<&V> {
        self.get_borrowed(key)
    }

    /// The same for a borrowed form of the key, such as a `[u8]` for an `Arc<[u8]>`.
    pub fn get_borrowed<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.tree.value(self.tree.find(key), key)
    }

    /// The value that waits under this key, to be changed in place. That counts as no insertion, and the entry keeps its age.
    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        self.tree.value_mut(self.tree.find(key), key)
    }

    /// Takes an entry out unwritten.
    pub fn remove(&mut self, key: &K) -> Option<V> {
        let position = self.tree.find(key);
        self.tree.value(position, key)?;
        let mut removed = None;
        take(&mut self.tree, &mut self.fullest_bin, position, 1, |entry| removed = Some(entry));
        removed.map(|(_, value)| value)
    }

    /// The entries that wait within a range of keys, in key order. `rev` reads them backwards.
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
        let first = if start < end { self.tree.nth(start) } else { self.tree.first() };
        self.tree.entries(first, end.saturating_sub(start))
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
        let batch = match &mut self.fullest_bin {
            Some(policy) => policy.pick(&mut self.tree, self.clock.now, leaf_of),
            None => self.picker.pick(&self.tree, &self.clock, leaf_of),
        };
        let written = self.hand_over(&batch, write);
        if let Some(policy) = &mut self.fullest_bin {
            policy.on_written(written.is_err(), self.clock.now.saturating_add(self.capacity as u64));
        } else if written.is_err() {
            self.picker.on_failure();
        }
        written.map(Some)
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
        leaf_of: impl FnMut(&K) -> Bounds<K>,
        write: impl FnMut(&Bounds<K>, Entries<'_, K, V>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.flush_older_than(0, leaf_of, write)
    }

    /// The same for the leaves with an entry that has waited for `age` insertions or more. Afterwards a log needs
    /// only its last `age` insertions. It reads every entry's age, so call it at a checkpoint and not at each flush.
    pub fn flush_older_than<E>(
        &mut self,
        age: u64,
        mut leaf_of: impl FnMut(&K) -> Bounds<K>,
        mut write: impl FnMut(&Bounds<K>, Entries<'_, K, V>) -> Result<(), E>,
    ) -> Result<(), E> {
        // So many entries, from the left, are known to be younger.
        let mut passed = 0;
        while passed < self.len() {
            let is_old = |stamp| self.clock.age(stamp) >= age;
            let Some(steps) = self.tree.stamps(self.tree.nth(passed), self.len() - passed).position(is_old)
            else {
                break;
            };
            let old = self.tree.nth(passed + steps);
            let batch = self.tree.batch_around(old, leaf_of(self.tree.key(old)));
            passed = self.tree.rank(batch.start);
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

    /// What the policy needs beyond the entries and their tree. Under Fullest Bin that is what it has allocated now. The
    /// others allocate nothing, and are charged their [`FlushPolicy::state_bytes`].
    pub fn policy_bytes(&self) -> usize {
        match &self.fullest_bin {
            Some(policy) => policy.bins.heap_bytes() + self.tree.bytes_of_bins(),
            None => self.picker.policy.state_bytes::<K>(self.capacity, 0),
        }
    }

    /// What it has allocated itself, as the allocator would count it. That leaves out what keys and values own. It
    /// visits one node for about forty entries, so do not ask at each insertion.
    pub fn heap_bytes(&self) -> usize {
        let counts = self.fullest_bin.as_ref().map_or(0, |policy| policy.bins.heap_bytes());
        self.tree.heap_bytes() + counts + bytes_of(&self.removed)
    }

    fn hand_over<T, E>(
        &mut self,
        batch: &Batch<K>,
        write: impl FnOnce(&Bounds<K>, Entries<'_, K, V>) -> Result<T, E>,
    ) -> Result<T, E> {
        /// The room for removed entries that is kept for the next flush.
        const USUAL_BATCH: usize = 16;
        let written = write(&batch.bounds, self.tree.entries(batch.start, batch.length))?;
        let keep = |entry| {
            if std::mem::needs_drop::<(K, V)>() {
                self.removed.push(entry);
            }
        };
        take(&mut self.tree, &mut self.fullest_bin, batch.start, batch.length, keep);
        self.removed.clear();
        self.removed.shrink_to(USUAL_BATCH);
        Ok(written)
    }
}

/// Removes a run of entries from the tree and from their bins.
#[inline]
fn take<K: Ord + Clone, V>(
    tree: &mut Tree<K, V>,
    fullest_bin: &mut Option<FullestBin<K>>,
    start: Position,
    length: usize,
    keep: impl FnMut((K, V)),
) {
    if let Some(policy) = fullest_bin {
        policy.release(tree, start, length);
    }
    tree.remove(start, length, keep);
    if let Some(policy) = fullest_bin
        && policy.bins.is_wasteful(tree.len())
    {
        tree.renumber_bins(&policy.bins.compact());
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Buffer<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buffer")
            .field("policy", &self.picker.policy)
            .field("capacity", &self.capacity)
            .field("entries", &self.tree.entries(self.tree.first(), self.tree.len()))
            .finish()
    }
}
