//! A policy of the emulator outside it: it is told of every change, and reads a view of the counts.

use ibufsim_model::config::Config;
use ibufsim_model::loops::CheckedPolicy;
use ibufsim_model::registry::NamedPolicy;
use ibufsim_model::tree::{LeafId, View};

use super::writes::Piece;
use crate::Result;

pub(super) struct Guest {
    pub policy: CheckedPolicy,
    pub view: View,
}

impl Guest {
    /// With one empty leaf.
    pub fn new(policy: &NamedPolicy, config: Config, has_weights: bool) -> Result<Self> {
        let mut view = View::new(has_weights);
        Ok(Self { policy: policy.start_on(&mut view, &config.into())?, view })
    }

    #[inline]
    pub fn arrive(&mut self, leaf: LeafId, is_absorbed: bool) {
        if is_absorbed {
            self.view.absorb();
            self.policy.hooks.on_absorb(leaf, &self.view);
        } else {
            self.view.admit(leaf);
            self.policy.hooks.on_arrival(leaf, &self.view);
        }
    }

    /// The flush has left so many keys `stored`.
    #[inline]
    pub fn flush(&mut self, leaf: LeafId, stored: usize) {
        let batch = self.view.pending(leaf);
        self.view.flush(leaf);
        self.view.set_stored(leaf, stored);
        self.policy.hooks.on_flush(leaf, batch, &self.view);
    }

    pub fn split(&mut self, leaf: LeafId, pieces: &[Piece], weights: &[f64]) {
        let split = self.view.split(leaf, pieces.iter().map(|piece| piece.size));
        for (piece, &weight) in split.pieces().zip(weights) {
            self.view.set_weight(piece, weight);
        }
        self.policy.hooks.on_split(&split, &self.view);
    }

    pub fn free(&mut self, leaf: LeafId, heir: LeafId) {
        self.view.free(leaf, heir);
        self.policy.hooks.on_free(leaf, heir, &self.view);
    }
}
