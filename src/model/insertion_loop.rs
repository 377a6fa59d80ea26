//! The paper's model: the rules of docs/model.md, in [`Player::play`].
//!
//! Results depend only on which leaf each key goes to, so the loop sees leaf numbers and counts, and no key.

use super::policy::Policy;
use super::routing::LEAD;
use super::tree::{LeafId, View};

/// A policy that can drive the loop. Each has its own copy of it, with its hooks inlined.
pub(crate) trait Player: Policy {
    /// Goes on until a leaf must split, or the turn is used up.
    fn play(&mut self, view: &mut View, turn: Turn) -> Played;
}

impl<P: Policy> Player for P {
    fn play(&mut self, view: &mut View, mut turn: Turn) -> Played {
        loop {
            // Rule 3: when the buffer is full, the policy picks a leaf, and all that waits for it moves in.
            if view.buffered() >= turn.buffer {
                let leaf = match self.choose(view) {
                    Some(leaf) if is_flushable(leaf, view) => leaf,
                    answer => return Played { wrong_answer: Some(answer), ..turn.played },
                };
                let (batch, wait) = (view.pending(leaf), view.age(leaf));
                view.merge(leaf);
                let flush = Flush::new(leaf, batch, wait, view);
                self.on_flush(leaf, batch, view);
                let has_room = turn.record(flush);
                // Rule 4: a leaf over its capacity splits. That takes its keys, and so is left to the caller.
                if flush.size > turn.leaf_capacity || !has_room {
                    return turn.played;
                }
            }
            // Rule 2: the next key takes a slot, and waits for its leaf. Rule 5: the last ones go on waiting.
            let Some(leaf) = turn.next_leaf(view, self) else { return turn.played };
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
pub(crate) fn prefetch_ahead(leaves: &[LeafId], next: usize, view: &View, policy: &(impl Policy + ?Sized)) {
    if let Some(&soon) = leaves.get(next + LEAD) {
        view.prefetch(soon);
        policy.prefetch(&[soon]);
    }
}

/// The next keys, and room for what comes of them.
pub(crate) struct Turn<'a> {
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

/// How much of a turn has been used.
#[derive(Clone, Copy, Default)]
pub(crate) struct Played {
    pub keys: usize,
    pub flushes: usize,
    /// What `choose` said, if that ended it.
    pub wrong_answer: Option<Option<LeafId>>,
}

impl Turn<'_> {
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
