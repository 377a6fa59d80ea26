//! What is known about each leaf apart from its keys.

use super::{LeafId, Pager, Split, entry};
use crate::hardware::hints;

/// The part of a leaf that every insertion touches, kept to a quarter of a cache line.
#[derive(Clone, Copy, Default)]
struct LeafCounts {
    stored: u32,
    pending: u32,
    oldest_arrival: u64,
}

/// The read-only state of the tree and its buffer. Time is counted in insertions.
///
/// Methods that take a leaf panic if it does not exist.
#[derive(Clone)]
pub struct View {
    counts: Vec<LeafCounts>,
    /// The right-hand neighbour. The first leaf is nobody's, so it marks the end.
    next: Vec<LeafId>,
    /// Empty where the distribution of the keys is unknown.
    weights: Vec<f64>,
    /// Each leaf's lowest key. Empty, except for the one policy that may see keys.
    pub(crate) lower_bounds: Vec<i64>,
    /// Not as wide as `now`, or the two are updated as one vector, which stalls after a flush.
    buffered: u32,
    now: u64,
    /// The stored keys, less those that have been flushed.
    stored_offset: i64,
    freed: usize,
    /// Numbers of freed leaves to give out again. `None` if the policy does not allow that.
    reusable: Option<Vec<LeafId>>,
    /// Whether arrivals update keys that are there, and so add none.
    frozen: bool,
    /// Idle in the paper's loop and in a Bε-tree, which count their pages from their flushes.
    #[doc(hidden)]
    pub pager: Pager,
}

impl View {
    /// How many keys have arrived.
    #[inline]
    pub fn now(&self) -> u64 {
        self.now
    }

    /// How many leaves there are, counting any that deletes have freed. Every leaf's number is below it.
    #[inline]
    pub fn leaves(&self) -> usize {
        self.counts.len()
    }

    /// How many leaves there are, not counting freed ones.
    #[inline]
    pub fn live_leaves(&self) -> usize {
        self.counts.len() - self.freed
    }

    /// How many keys the whole buffer holds.
    #[inline]
    pub fn buffered(&self) -> usize {
        self.buffered as usize
    }

    /// How many buffered keys are bound for `leaf`.
    #[inline]
    pub fn pending(&self, leaf: LeafId) -> usize {
        self.counts[leaf.index()].pending as usize
    }

    /// How many keys `leaf` holds, not counting buffered ones.
    #[inline]
    pub fn stored(&self, leaf: LeafId) -> usize {
        self.counts[leaf.index()].stored as usize
    }

    /// How long the oldest key buffered for `leaf` has waited; 0 if there is none.
    #[inline]
    pub fn age(&self, leaf: LeafId) -> u64 {
        let counts = &self.counts[leaf.index()];
        if counts.pending == 0 { 0 } else { self.now - counts.oldest_arrival }
    }

    /// The chance that the next key goes to `leaf`, where the keys' distribution is known.
    #[inline]
    pub fn weight(&self, leaf: LeafId) -> Option<f64> {
        self.weights.get(leaf.index()).copied()
    }

    /// The writes from one checkpoint to the next, where the cost is page images.
    pub fn checkpoint(&self) -> Option<u64> {
        Some(self.pager.period()).filter(|&period| period > 0)
    }

    /// Whether a flush of `leaf` would now cost no page image, since its keys have changed in this period.
    // A leaf that was logged for its link alone does not count: flushing those first leaves more work in the buffer.
    #[inline]
    pub fn is_logged(&self, leaf: LeafId) -> bool {
        self.pager.is_rewritten(leaf, self.now)
    }

    /// The leaf to the right of `leaf`.
    #[inline]
    pub fn next(&self, leaf: LeafId) -> Option<LeafId> {
        Some(self.next[leaf.index()]).filter(|&next| next != LeafId::FIRST)
    }

    /// Every leaf, from left to right.
    pub fn in_key_order(&self) -> impl Iterator<Item = LeafId> {
        self.onward_from(LeafId::FIRST)
    }
}

impl View {
    /// `first` and every leaf to its right.
    pub(crate) fn onward_from(&self, first: LeafId) -> impl Iterator<Item = LeafId> {
        std::iter::successors(Some(first), |&leaf| self.next(leaf))
    }

    #[doc(hidden)]
    pub fn new(weighted: bool) -> Self {
        Self {
            counts: vec![LeafCounts::default()],
            next: vec![LeafId::FIRST],
            weights: if weighted { vec![1.0] } else { Vec::new() },
            lower_bounds: Vec::new(),
            buffered: 0,
            now: 0,
            stored_offset: 0,
            freed: 0,
            reusable: None,
            frozen: false,
            pager: Pager::default(),
        }
    }

    pub(super) fn reserve(&mut self, leaves: usize) {
        hints::reserve_huge(&mut self.counts, leaves);
    }

    #[inline]
    pub(crate) fn prefetch(&self, leaf: LeafId) {
        hints::prefetch(&self.counts, leaf.index());
    }

    /// Starts loading what only a split needs.
    pub(crate) fn prefetch_links(&self, leaf: LeafId) {
        hints::prefetch(&self.next, leaf.index());
        hints::prefetch(&self.weights, leaf.index());
    }

    /// Stored and buffered keys together.
    #[inline]
    #[doc(hidden)]
    pub fn held(&self, leaf: LeafId) -> usize {
        self.stored(leaf) + self.pending(leaf)
    }

    /// The same for every leaf, by number.
    pub(crate) fn all_held(&self) -> impl Iterator<Item = usize> {
        self.counts.iter().map(|counts| (counts.stored + counts.pending) as usize)
    }

    #[inline]
    #[doc(hidden)]
    pub fn set_stored(&mut self, leaf: LeafId, keys: usize) {
        self.stored_offset += keys as i64 - self.stored(leaf) as i64;
        self.counts[leaf.index()].stored = keys as u32;
    }

    pub(crate) fn count_loaded(&mut self, keys: usize) {
        self.stored_offset = keys as i64;
    }

    #[doc(hidden)]
    pub fn stored_in_all(&self) -> u64 {
        (if self.frozen { 0 } else { self.now - u64::from(self.buffered) })
            .wrapping_add_signed(self.stored_offset)
    }

    /// How many leaves have buffered keys.
    #[doc(hidden)]
    pub fn occupied(&self) -> usize {
        self.counts.iter().filter(|counts| counts.pending > 0).count()
    }

    /// Only the first leaf lives on without keys.
    #[doc(hidden)]
    pub fn is_freed(&self, leaf: LeafId) -> bool {
        leaf != LeafId::FIRST && self.stored(leaf) == 0
    }

    pub(crate) fn reuse_numbers(&mut self) {
        self.reusable = Some(Vec::new());
    }

    /// Makes every later arrival an update, so that leaves neither grow nor split.
    pub(crate) fn freeze(&mut self) {
        self.frozen = true;
    }

    #[inline]
    pub(crate) fn is_frozen(&self) -> bool {
        self.frozen
    }

    /// Counts one more buffered key for `leaf`.
    #[inline]
    #[doc(hidden)]
    pub fn admit(&mut self, leaf: LeafId) {
        self.now += 1;
        self.buffered += 1;
        let counts = &mut self.counts[leaf.index()];
        counts.oldest_arrival =
            std::hint::select_unpredictable(counts.pending == 0, self.now, counts.oldest_arrival);
        counts.pending += 1;
    }

    /// Counts a write that took the place of a buffered one.
    #[inline]
    #[doc(hidden)]
    pub fn absorb(&mut self) {
        self.now += 1;
        self.stored_offset -= i64::from(!self.frozen);
    }

    /// Counts the keys buffered for `leaf` as stored.
    #[inline]
    #[doc(hidden)]
    pub fn flush(&mut self, leaf: LeafId) {
        let counts = &mut self.counts[leaf.index()];
        self.buffered -= counts.pending;
        counts.stored += std::mem::take(&mut counts.pending) * u32::from(!self.frozen);
    }

    /// Turns `leaf`, which has no buffered keys, into pieces of these sizes.
    #[doc(hidden)]
    pub fn split(&mut self, leaf: LeafId, sizes: impl IntoIterator<Item = usize>) -> Split {
        let first_fresh = self.leaves() as u32;
        let mut reused = Vec::new();
        let mut sizes = sizes.into_iter().map(|size| size as u32);
        self.counts[leaf.index()].stored = sizes.next().unwrap_or(0);
        let mut left = leaf;
        for stored in sizes {
            let vacant = self.reusable.as_mut().and_then(Vec::pop);
            reused.extend(vacant);
            let added = vacant.unwrap_or(LeafId(self.leaves() as u32));
            *entry(&mut self.counts, added.index()) = LeafCounts { stored, ..LeafCounts::default() };
            *entry(&mut self.next, added.index()) = std::mem::replace(&mut self.next[left.index()], added);
            left = added;
        }
        self.freed -= reused.len();
        Split { leaf, reused, fresh: first_fresh..self.leaves() as u32 }
    }

    /// Unlinks an empty leaf from the one on its left. Its own link stays, for those who hear of the flush.
    #[doc(hidden)]
    pub fn free(&mut self, leaf: LeafId, left: LeafId) {
        self.next[left.index()] = self.next[leaf.index()];
        self.freed += 1;
        if let Some(numbers) = &mut self.reusable {
            numbers.push(leaf);
        }
        if !self.weights.is_empty() {
            self.weights[leaf.index()] = 0.0;
        }
    }

    #[doc(hidden)]
    pub fn set_weight(&mut self, leaf: LeafId, weight: f64) {
        self.weights.resize(self.leaves(), 0.0);
        self.weights[leaf.index()] = weight;
    }
}
