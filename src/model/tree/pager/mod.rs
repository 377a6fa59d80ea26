//! The pager: every use of a leaf's page goes through it, and it counts what that costs.

mod cache;
mod changed_pages;
mod page_images;

use cache::Cache;
use changed_pages::ChangedPages;
use page_images::PageImages;

use super::LeafId;

/// The default has no cache and no log.
#[derive(Clone, Default)]
pub struct Pager {
    cache: Cache,
    images: PageImages,
    /// Only if it is asked for.
    changed: Option<Box<ChangedPages>>,
}

impl Pager {
    /// With room for `cached` leaves, and a checkpoint after every `period` writes. Either may be 0.
    pub fn new(cached: usize, period: u64) -> Self {
        Self { cache: Cache::new(cached), images: PageImages::new(period), changed: None }
    }

    pub fn count_changed_pages(&mut self) {
        self.changed = Some(Box::default());
    }

    /// What changes from here on is the work of another flush.
    #[inline]
    pub fn start_flush(&mut self) {
        if let Some(changed) = &mut self.changed {
            changed.start_flush();
        }
    }

    #[inline]
    fn note_change(&mut self, leaf: LeafId) {
        if let Some(changed) = &mut self.changed {
            changed.add(leaf);
        }
    }

    pub fn pages_changed(&self) -> u64 {
        self.changed.as_ref().map_or(0, |changed| changed.count)
    }

    /// For periods that differ in their writes: each ends after one of these.
    pub fn end_periods_after(&mut self, writes: Vec<u64>) {
        self.images.listed_ends = Some(writes);
    }

    #[inline]
    pub fn is_cached(&self, leaf: LeafId) -> bool {
        self.cache.has(leaf)
    }

    /// Whether the leaf's keys have changed, and so been logged, in the period of write number `now`.
    #[inline]
    pub fn is_rewritten(&self, leaf: LeafId, now: u64) -> bool {
        self.images.is_rewritten(leaf, now)
    }

    /// Brings a leaf into the cache.
    pub fn fetch(&mut self, leaf: LeafId, dirties_it: bool) {
        self.cache.fetch(leaf, dirties_it);
    }

    /// Reads a leaf and changes it.
    #[inline]
    pub fn change(&mut self, leaf: LeafId, now: u64) {
        self.cache.fetch(leaf, true);
        self.images.change(leaf, now, true);
        self.note_change(leaf);
    }

    /// Logs a change to a leaf's link to its neighbour.
    pub fn relink(&mut self, leaf: LeafId, now: u64) {
        self.images.change(leaf, now, false);
        self.note_change(leaf);
    }

    /// Adds the new leaf of a split.
    pub fn create(&mut self, leaf: LeafId, costs_image: bool) {
        self.cache.create(leaf);
        self.images.create(leaf, costs_image);
        self.note_change(leaf);
    }

    pub fn free(&mut self, leaf: LeafId) {
        self.cache.forget(leaf);
    }

    pub fn period(&self) -> u64 {
        self.images.period
    }

    pub fn page_reads(&self) -> u64 {
        self.cache.reads
    }

    pub fn page_writes(&self) -> u64 {
        self.cache.writes
    }

    pub fn page_images(&self) -> u64 {
        self.images.count
    }
}
