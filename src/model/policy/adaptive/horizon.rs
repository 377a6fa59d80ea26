//! When to give up on a silent leaf.
//!
//! Nearly sorted keys leave a trail of leaves that never get another key. Such a leaf costs one flush
//! whenever it is taken, so its slots are best freed at once.

use super::quick::{exp2, log2, to_float};
use crate::model::tree::{Split, View};

/// The estimate settles where this many gaps exceed it for each new leaf.
const RETURNS_PER_LEAF: f32 = 0.3;
/// How far one such gap raises its logarithm.
const STEP: f32 = 0.05;
/// Beyond this multiple of the estimate, hardly a leaf returns.
const MARGIN: f32 = 2.0;

pub(super) struct Horizon {
    /// The logarithm of an unusually long gap.
    long_gap: f32,
    buffer: f32,
    flushes: u64,
}

impl Horizon {
    pub fn new(buffer: usize) -> Self {
        Self { long_gap: log2(buffer as f32), buffer: buffer as f32, flushes: 0 }
    }

    #[inline]
    pub fn on_gap(&mut self, log_gap: f32) {
        if log_gap > self.long_gap {
            self.long_gap += STEP;
        }
    }

    #[inline]
    pub fn on_flush(&mut self) {
        self.flushes += 1;
    }

    pub fn on_split(&mut self, split: &Split, view: &View) {
        // A bulk load says nothing about gaps.
        if view.now() > 0 {
            self.long_gap = (self.long_gap - STEP * RETURNS_PER_LEAF * split.added().len() as f32).max(0.0);
        }
    }

    /// The silence after which a leaf is given up.
    #[inline]
    pub fn silence(&self) -> f32 {
        MARGIN * exp2(self.long_gap)
    }

    /// Flushes are about inversely proportional to the free slots. So if the run lasts as long again,
    /// holding `x` keys costs `x / buffer` of the flushes so far. Up to this `x`, that is less than one.
    #[inline]
    pub fn harmless_keys(&self) -> f32 {
        self.buffer / to_float(self.flushes + 1)
    }
}
