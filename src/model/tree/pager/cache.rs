//! An LRU cache of leaves, which counts the pages that it reads and writes.

use crate::tree::{LeafId, Queues, entry};

/// The one queue, from the least recently used leaf.
const BY_USE: usize = 0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Residence {
    #[default]
    OnDisk,
    Clean,
    Dirty,
}

#[derive(Clone, Default)]
pub(super) struct Cache {
    capacity: usize,
    cached: usize,
    pages: Vec<Residence>,
    queues: Queues,
    pub reads: u64,
    pub writes: u64,
}

impl Cache {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, cached: 0, pages: Vec::new(), queues: Queues::default(), reads: 0, writes: 0 }
    }

    #[inline]
    pub fn has(&self, leaf: LeafId) -> bool {
        self.pages.get(leaf.index()).is_some_and(|&page| page != Residence::OnDisk)
    }

    /// Uses a leaf, after reading it if need be.
    #[inline]
    pub fn fetch(&mut self, leaf: LeafId, changes_it: bool) {
        self.reads += u64::from(!self.has(leaf));
        self.touch(leaf, changes_it);
    }

    /// Adds a new leaf, which needs no reading.
    pub fn create(&mut self, leaf: LeafId) {
        self.touch(leaf, true);
    }

    /// Drops a freed leaf, which needs no writing.
    pub fn forget(&mut self, leaf: LeafId) {
        if self.has(leaf) {
            self.queues.remove(BY_USE, leaf);
            self.cached -= 1;
            self.pages[leaf.index()] = Residence::OnDisk;
        }
    }

    #[inline]
    fn touch(&mut self, leaf: LeafId, changes_it: bool) {
        if self.capacity == 0 { self.writes += u64::from(changes_it) } else { self.keep(leaf, changes_it) }
    }

    fn keep(&mut self, leaf: LeafId, changes_it: bool) {
        if self.has(leaf) {
            self.queues.remove(BY_USE, leaf);
        } else {
            self.cached += 1;
        }
        self.queues.push_back(BY_USE, leaf);
        let page = entry(&mut self.pages, leaf.index());
        *page = if changes_it || *page == Residence::Dirty { Residence::Dirty } else { Residence::Clean };
        if let Some(victim) = self.queues.front(BY_USE).filter(|_| self.cached > self.capacity) {
            self.queues.remove(BY_USE, victim);
            self.cached -= 1;
            self.writes += u64::from(std::mem::take(&mut self.pages[victim.index()]) == Residence::Dirty);
        }
    }
}
