//! How far a leaf's silence should count against its forecast.

use std::num::NonZeroU64;

use crate::policy::support::{bytes_of, entry};

/// Independent keys leave a leaf silent for this many typical gaps about once in 300 times.
const OVERDUE_GAPS: f32 = 10.0;
/// Seats looked at, over which the overdue share is averaged.
const MEMORY: f32 = 256.0;
/// The doubt is greatest once this share of the waiting leaves is overdue.
const ALARMING_SHARE: f32 = 0.05;
/// Above zero, so that every key is flushed in the end.
const LEAST: f32 = 0.02;
const MOST: f32 = 0.4;

pub(super) struct Doubt {
    /// For each taken seat, when its leaf becomes overdue.
    deadlines: Vec<Option<NonZeroU64>>,
    cursor: usize,
    overdue_share: f32,
}

impl Default for Doubt {
    /// Doubtful until it has seen otherwise.
    fn default() -> Self {
        Self { deadlines: Vec::new(), cursor: 0, overdue_share: 2.0 * ALARMING_SHARE }
    }
}

impl Doubt {
    #[inline]
    pub fn expect(&mut self, seat: usize, now: u64, gap: f32) {
        *entry(&mut self.deadlines, seat) = NonZeroU64::new(now + u64::from((OVERDUE_GAPS * gap) as u32));
    }

    #[inline]
    pub fn forget(&mut self, seat: usize) {
        self.deadlines[seat] = None;
    }

    /// Looks at one more seat. The forecast's errors alone would miss leaves that never get another key.
    #[inline]
    pub fn update(&mut self, now: u64, excess_variance: f32) -> f32 {
        self.cursor = if self.cursor + 1 < self.deadlines.len() { self.cursor + 1 } else { 0 };
        if let Some(deadline) = self.deadlines[self.cursor] {
            self.overdue_share += (f32::from(now > deadline.get()) - self.overdue_share) / MEMORY;
            // Or it would decay into subnormal numbers, which are slow.
            self.overdue_share = self.overdue_share.max(1e-6);
        }
        (excess_variance / 2.0).max(MOST * self.overdue_share / ALARMING_SHARE).clamp(LEAST, MOST)
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.deadlines)
    }
}
