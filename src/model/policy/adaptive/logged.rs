//! Where the cost is page images: the leaves with buffered keys that have had their image in this period, and so
//! are free to flush.

use crate::policy::support::{Queues, bytes_of, entry};
use crate::tree::{LeafId, View};

/// The one queue, of leaves that were free to flush at their latest key. The busiest go last: a large flush is
/// followed by no decision for long, and meanwhile the period may end.
const FREE: usize = 0;

#[derive(Default)]
pub(super) struct Logged {
    is_queued: Vec<bool>,
    queues: Queues,
}

impl Logged {
    #[inline(never)]
    pub fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if view.is_logged(leaf) {
            self.dequeue(leaf);
            self.is_queued[leaf.index()] = true;
            self.queues.push_back(FREE, leaf);
        }
    }

    /// A leaf with waiting keys whose flush costs no image.
    #[inline(never)]
    pub fn free_leaf(&mut self, view: &View) -> Option<LeafId> {
        while let Some(leaf) = self.queues.front(FREE).filter(|&leaf| !view.is_logged(leaf)) {
            self.dequeue(leaf);
        }
        self.queues.front(FREE)
    }

    pub fn dequeue(&mut self, leaf: LeafId) {
        if std::mem::take(entry(&mut self.is_queued, leaf.index())) {
            self.queues.remove(FREE, leaf);
        }
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.is_queued) + self.queues.heap_bytes()
    }
}
