//! How far a leaf's silence should count against its forecast.

use super::leaderboard::Leaderboard;

/// Independent keys leave a leaf silent for this many typical gaps about once in 300 times.
const OVERDUE_GAPS: f32 = 10.0;
/// Slots looked at, over which the overdue share is averaged.
const MEMORY: f32 = 256.0;
/// The doubt is greatest once this share of the waiting leaves is overdue.
const ALARMING_SHARE: f32 = 0.05;
/// Above zero, so that every key is flushed in the end.
const LEAST: f32 = 0.02;
const MOST: f32 = 0.4;

pub(super) struct Doubt {
    cursor: usize,
    overdue_share: f32,
}

impl Default for Doubt {
    /// Doubtful until it has seen otherwise.
    fn default() -> Self {
        Self { cursor: 0, overdue_share: 2.0 * ALARMING_SHARE }
    }
}

impl Doubt {
    /// Looks at one more slot.
    #[inline]
    pub fn update(&mut self, slots: &Leaderboard, now: u64) -> f32 {
        let waiting = slots.waiting(self.cursor, now);
        self.cursor = if waiting.is_some() { self.cursor + 1 } else { 0 };
        if let Some(leaf) = waiting.filter(|leaf| leaf.keys > 0.0) {
            self.overdue_share +=
                (f32::from(leaf.idle > OVERDUE_GAPS * leaf.gap) - self.overdue_share) / MEMORY;
            // Or it would decay into subnormal numbers, which are slow.
            self.overdue_share = self.overdue_share.max(1e-6);
        }
        (MOST * self.overdue_share / ALARMING_SHARE).clamp(LEAST, MOST)
    }
}
