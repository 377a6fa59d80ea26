//! Plays a tape to a policy, with no keys, tree or generator to blur its time.

use ibufsim_model::loops::paper::prefetch_ahead;
use ibufsim_model::policy::Policy;
use ibufsim_model::tree::{LeafId, View};

use super::tape::Tape;

pub(super) struct Replay<'a> {
    tape: &'a Tape,
    leaf_capacity: usize,
    pub policy: Box<dyn Policy>,
    pub view: View,
    pub flushes: usize,
    splits: usize,
}

impl<'a> Replay<'a> {
    pub fn new(tape: &'a Tape, leaf_capacity: usize, policy: Box<dyn Policy>) -> Self {
        let weighted = tape.splits[0][0].1.is_some();
        let mut replay =
            Self { tape, leaf_capacity, policy, view: View::new(weighted), flushes: 0, splits: 0 };
        replay.split(LeafId::FIRST);
        replay
    }

    /// Plays up to this insertion. `decide` is called where the emulator would ask the policy; the
    /// recorded leaf is flushed whatever it does.
    pub fn play_to(&mut self, end: usize, mut decide: impl FnMut(&mut dyn Policy, &View)) {
        let tape = self.tape;
        for index in self.view.now() as usize..end {
            prefetch_ahead(&tape.arrivals, index, &self.view, &*self.policy);
            self.view.admit(tape.arrivals[index]);
            self.policy.on_arrival(tape.arrivals[index], &self.view);
            while let Some(&(insertion, leaf)) = tape.flushes.get(self.flushes)
                && insertion == self.view.now()
            {
                decide(&mut *self.policy, &self.view);
                self.flush(leaf);
            }
        }
    }

    #[inline]
    fn flush(&mut self, leaf: LeafId) {
        self.flushes += 1;
        let batch = self.view.pending(leaf);
        self.view.flush(leaf);
        self.policy.on_flush(leaf, batch, &self.view);
        if self.view.stored(leaf) > self.leaf_capacity {
            self.split(leaf);
        }
    }

    fn split(&mut self, leaf: LeafId) {
        let pieces = &self.tape.splits[self.splits];
        self.splits += 1;
        let split = self.view.split(leaf, pieces.iter().map(|piece| piece.0));
        for (piece, &(_, weight)) in split.pieces().zip(pieces) {
            if let Some(weight) = weight {
                self.view.set_weight(piece, weight);
            }
        }
        self.policy.on_split(&split, &self.view);
    }
}
