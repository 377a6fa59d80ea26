//! What an emulator reports.

use crate::model::tree::{LeafId, Split, Tree, View};

/// One write of buffered keys to their leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flush {
    /// How many keys had arrived.
    pub insertion: u64,
    /// The leaf that was written.
    pub leaf: LeafId,
    /// How many keys moved.
    pub batch: usize,
    /// How many insertions the oldest of them spent in the buffer.
    pub wait: u64,
    /// How many leaves the leaf became; 1 if it did not split, and 0 if deletes left it empty.
    pub pieces: usize,
    /// The keys in the leaf afterwards, before any split.
    pub(crate) size: usize,
}

impl Flush {
    /// A possible flush, to fill a place.
    pub(crate) const SAMPLE: Self =
        Self { insertion: 1, leaf: LeafId::FIRST, batch: 1, wait: 0, pieces: 1, size: 1 };

    /// One that `view` has just come to show.
    #[inline(always)]
    pub(super) fn new(leaf: LeafId, batch: usize, wait: u64, view: &View) -> Self {
        Self { insertion: view.now(), leaf, batch, wait, pieces: 1, size: view.stored(leaf) }
    }

    /// The rightmost piece of the leaf, in the view just after the flush.
    pub(crate) fn last_piece(&self, view: &View) -> LeafId {
        view.onward_from(self.leaf).take(self.pieces).last().unwrap_or(self.leaf)
    }
}

/// Hears of what the loop does, after the tree shows it.
pub(crate) trait Observer<C> {
    fn on_flush(&mut self, flush: &Flush, tree: &Tree<C>);

    /// Several, none of which changed a leaf's range. The counts in the tree are those after the last.
    fn on_flushes(&mut self, flushes: &[Flush], tree: &Tree<C>) {
        flushes.iter().for_each(|flush| self.on_flush(flush, tree));
    }

    fn on_split(&mut self, _: &Split) {}

    /// A leaf was freed, or its range changed without a split.
    fn on_reshape(&mut self, _: LeafId) {}

    /// The leaves that the latest keys went to, in order.
    fn on_arrivals(&mut self, _: &[LeafId]) {}
}

impl<C, F: FnMut(&Flush)> Observer<C> for F {
    fn on_flush(&mut self, flush: &Flush, _: &Tree<C>) {
        self(flush);
    }
}

/// Totals since the start of a run.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traffic {
    /// Keys that bypassed the buffer.
    pub direct: u64,
    pub absorbed: u64,
    pub freed: u64,
    pub page_reads: u64,
    pub page_writes: u64,
    /// Into a Bε-tree's inner nodes, and the keys that those then held.
    pub inner_flushes: u64,
    pub inner_keys_written: u64,
}

/// How a run stands.
pub(crate) struct Standing {
    pub insertions: u64,
    pub buffered: u64,
    /// `None` in the plain model, where it follows from the flushes.
    pub traffic: Option<Traffic>,
}
