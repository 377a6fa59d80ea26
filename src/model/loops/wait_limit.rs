//! Which leaf must be flushed because a key has waited as long as it may.

use std::collections::VecDeque;

use crate::tree::{LeafId, View};

pub(crate) struct WaitLimit {
    insertions: u64,
    /// The leaves that got a first buffered key, and when, oldest first. One that has been flushed since stays
    /// until its turn, so that a flush need not find it.
    first_arrivals: VecDeque<(LeafId, u64)>,
}

impl WaitLimit {
    pub fn new(insertions: u64) -> Self {
        Self { insertions, first_arrivals: VecDeque::new() }
    }

    /// Call it once for each write, which was for `leaf`. At most one key reaches the limit at a time.
    #[inline]
    pub fn overdue(&mut self, leaf: LeafId, view: &View) -> Option<LeafId> {
        if view.pending(leaf) == 1 && view.age(leaf) == 0 {
            self.first_arrivals.push_back((leaf, view.now()));
            // Under a long limit the flushed leaves would pile up.
            if self.first_arrivals.len() > 4 * view.buffered() + 64 {
                self.first_arrivals.retain(|&(leaf, arrival)| view.age(leaf) == view.now() - arrival);
            }
        }
        let (oldest, _) =
            self.first_arrivals.pop_front_if(|first| view.now() - first.1 == self.insertions)?;
        (view.age(oldest) == self.insertions).then_some(oldest)
    }
}
