//! The paper's model. The rules are numbered as in docs/model.md, and rule 1 is the empty tree that a run starts with.
//!
//! Between two splits, results depend only on which leaf each key goes to. So this loop sees leaf numbers and
//! counts, and the caller stores the keys afterwards.

use crate::events::Flush;
use crate::policy::Policy;
use crate::routing::LEAD;
use crate::tree::{LeafId, View};

/// A policy that can drive the loop. Each has its own copy of it, with its hooks inlined.
pub trait PaperLoop: Policy {
    /// Goes on until a leaf must split, or the chunk has no more keys or no more room for flushes.
    fn play(&mut self, view: &mut View, chunk: Chunk) -> Played;
}

impl<P: Policy> PaperLoop for P {
    fn play(&mut self, view: &mut View, mut chunk: Chunk) -> Played {
        loop {
            // Rule 3: when the buffer is full, the policy picks a leaf, and all that waits for it moves in.
            if view.buffered() >= chunk.buffer {
                let leaf = match self.choose(view) {
                    Some(leaf) if is_flushable(leaf, view) => leaf,
                    answer => return Played { wrong_answer: Some(answer), ..chunk.played },
                };
                let batch = view.pending(leaf);
                let wait = view.age(leaf);
                view.flush(leaf);
                let flush = Flush::new(leaf, batch, wait, view);
                self.on_flush(leaf, batch, view);
                let has_room = chunk.record(flush);
                // Rule 4: a leaf over its capacity splits. That takes its keys, and so is left to the caller.
                if flush.size > chunk.leaf_capacity || !has_room {
                    return chunk.played;
                }
            }
            // Rule 2: the next key takes a slot, and waits for its leaf. Rule 5: the last ones go on waiting.
            let Some(leaf) = chunk.next_leaf(view, self) else { return chunk.played };
            view.admit(leaf);
            self.on_arrival(leaf, view);
        }
    }
}

/// Whether a policy may choose this leaf.
#[inline(always)]
pub(super) fn is_flushable(leaf: LeafId, view: &View) -> bool {
    leaf.index() < view.leaves() && view.pending(leaf) > 0
}

/// Starts loading what a key some way after `leaves[next]` will need.
#[inline(always)]
pub fn prefetch_ahead(leaves: &[LeafId], next: usize, view: &View, policy: &(impl Policy + ?Sized)) {
    if let Some(&soon) = leaves.get(next + LEAD) {
        view.prefetch(soon);
        policy.prefetch(&[soon]);
    }
}

/// The next keys, and room to record their flushes.
pub struct Chunk<'a> {
    pub buffer: usize,
    pub leaf_capacity: usize,
    /// The leaves of the next keys. Those beyond `held` are guesses.
    pub leaves: &'a [LeafId],
    /// For each key to be played, gets how many its leaf had before it.
    pub held: &'a mut [u32],
    /// Gets the flushes, as they are before any split.
    pub flushes: &'a mut [Flush],
    pub played: Played,
}

/// How far the loop has come in a chunk.
#[derive(Clone, Copy, Default)]
pub struct Played {
    pub keys: usize,
    pub flushes: usize,
    /// What `choose` said, if that ended it.
    pub wrong_answer: Option<Option<LeafId>>,
}

impl Chunk<'_> {
    #[inline(always)]
    fn next_leaf(&mut self, view: &View, policy: &impl Policy) -> Option<LeafId> {
        let (held, &leaf) = self.held.get_mut(self.played.keys).zip(self.leaves.get(self.played.keys))?;
        prefetch_ahead(self.leaves, self.played.keys, view, policy);
        *held = view.held(leaf) as u32;
        self.played.keys += 1;
        Some(leaf)
    }

    /// Returns whether there is room for another.
    #[inline(always)]
    fn record(&mut self, flush: Flush) -> bool {
        self.flushes[self.played.flushes] = flush;
        self.played.flushes += 1;
        self.played.flushes < self.flushes.len()
    }
}
