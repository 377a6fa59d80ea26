//! The paper's model between two splits: arrivals and flushes, with no key in sight.

use super::Flush;
use super::chooser::is_flushable;
use crate::model::policy::Policy;
use crate::model::tree::{LEAD, LeafId, View};

/// A policy that can play a stint. Each has its own copy of the code, with its hooks inlined.
pub(crate) trait Player: Policy {
    /// Stops after a flush that overfills its leaf or uses up `flushes`, or at a wrong answer.
    fn play(&mut self, view: &mut View, stint: Stint) -> Played;
}

/// What a policy is given to play.
pub(crate) struct Stint<'a> {
    pub buffer: usize,
    pub leaf_capacity: usize,
    /// The leaves of the next keys. Those beyond `held` are guesses.
    pub leaves: &'a [LeafId],
    /// For each key to be played, gets how many its leaf had before it.
    pub held: &'a mut [u32],
    /// Gets the flushes, as they are before any split.
    pub flushes: &'a mut [Flush],
}

/// How much of a stint was used.
pub(crate) struct Played {
    pub keys: usize,
    pub flushes: usize,
    /// What `choose` said, if that ended it.
    pub wrong_answer: Option<Option<LeafId>>,
}

impl<P: Policy> Player for P {
    fn play(&mut self, view: &mut View, stint: Stint) -> Played {
        let (mut keys, mut flushes) = (0, 0);
        let count = stint.held.len().min(stint.leaves.len());
        // Room is made first, since a wrong answer leaves the buffer full.
        loop {
            if view.buffered() >= stint.buffer {
                let leaf = match self.choose(view) {
                    Some(leaf) if is_flushable(leaf, view) => leaf,
                    answer => return Played { keys, flushes, wrong_answer: Some(answer) },
                };
                let (batch, wait) = (view.pending(leaf), view.age(leaf));
                view.merge(leaf);
                let flush = Flush::new(leaf, batch, wait, view);
                self.on_flush(leaf, flush.batch, view);
                stint.flushes[flushes] = flush;
                flushes += 1;
                if flush.size > stint.leaf_capacity || flushes == stint.flushes.len() {
                    break;
                }
            }
            if keys >= count {
                break;
            }
            if let Some(&soon) = stint.leaves.get(keys + LEAD) {
                view.prefetch(soon);
                self.prefetch(&[soon]);
            }
            let leaf = stint.leaves[keys];
            stint.held[keys] = view.held(leaf) as u32;
            view.admit(leaf);
            self.on_arrival(leaf, view);
            keys += 1;
        }
        Played { keys, flushes, wrong_answer: None }
    }
}
