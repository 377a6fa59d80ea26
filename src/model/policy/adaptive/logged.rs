//! Where the cost is page images: the leaves that have had theirs in this period, and so are free to flush.

use crate::model::policy::support::{Queues, bytes_of, entry};
use crate::model::tree::{LeafId, View};

/// The one queue, of leaves that were free to flush at their latest key. The busiest go last: a large flush is
/// followed by no decision for long, and meanwhile the period may end.
const FREE: usize = 0;

pub(super) struct Logged {
    /// Writes in a period.
    period: u64,
    /// For each leaf, the number of the last period in which it changed, or 0.
    changed_in: Vec<u32>,
    is_queued: Vec<bool>,
    queues: Queues,
}

impl Logged {
    pub fn new(period: u64) -> Self {
        Self { period, changed_in: Vec::new(), is_queued: Vec::new(), queues: Queues::default() }
    }

    fn current_period(&self, view: &View) -> u32 {
        view.now().div_ceil(self.period) as u32
    }

    fn is_logged(&self, leaf: LeafId, view: &View) -> bool {
        self.changed_in.get(leaf.index()) == Some(&self.current_period(view))
    }

    #[inline(never)]
    pub fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if self.is_logged(leaf, view) {
            self.dequeue(leaf);
            self.is_queued[leaf.index()] = true;
            self.queues.push_back(FREE, leaf);
        }
    }

    /// A flush, a split or a balance has changed the leaf, and nothing waits for it.
    #[inline(never)]
    pub fn on_change(&mut self, leaf: LeafId, view: &View) {
        self.dequeue(leaf);
        *entry(&mut self.changed_in, leaf.index()) = self.current_period(view);
    }

    /// A leaf with waiting keys whose flush costs no image.
    #[inline(never)]
    pub fn free_leaf(&mut self, view: &View) -> Option<LeafId> {
        while let Some(leaf) = self.queues.front(FREE).filter(|&leaf| !self.is_logged(leaf, view)) {
            self.dequeue(leaf);
        }
        self.queues.front(FREE)
    }

    fn dequeue(&mut self, leaf: LeafId) {
        if std::mem::take(entry(&mut self.is_queued, leaf.index())) {
            self.queues.remove(FREE, leaf);
        }
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.changed_in) + bytes_of(&self.is_queued) + self.queues.heap_bytes()
    }
}
