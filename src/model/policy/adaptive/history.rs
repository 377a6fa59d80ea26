//! What is remembered of each leaf's writes, and the class that this puts it in.

/// Classes by how often a leaf is written, against the average leaf.
pub(super) const RATES: usize = 24;
/// Classes by how its last gap compares with its usual one.
pub(super) const RECENCIES: usize = 8;
/// The rate of a leaf that is written as often as the average one. The rates below it reach 4,000 times as often.
const AVERAGE_RATE: f32 = 18.0;
const RATES_PER_OCTAVE: f32 = 1.5;
/// The recency after a gap of the usual length.
const USUAL_RECENCY: f32 = 6.0;
const RECENCIES_PER_OCTAVE: f32 = 0.75;
/// Gaps up to this long are a burst, whatever the leaf's mean. They and gaps of 1 have the first two recencies.
const BURST_GAP: u32 = 4;
/// The last gap's part in the mean, which so follows about the last ten.
const NEWEST_WEIGHT: f32 = 0.1;

#[derive(Clone, Copy, Default)]
pub(super) struct History {
    /// Time wraps here, which only matters to a leaf that is silent for billions of writes.
    pub last_write: u32,
    /// 0 before the first write.
    pub mean_gap: f32,
    pub class: u8,
}

impl History {
    /// The gap that a write at `now` would end.
    #[inline(always)]
    pub fn gap(&self, now: u32) -> u32 {
        now.wrapping_sub(self.last_write)
    }

    #[inline(always)]
    pub fn on_write(&mut self, now: u32, leaves: usize) {
        let gap = self.gap(now);
        let mean = if self.mean_gap == 0.0 { gap as f32 } else { self.mean_gap };
        let relative = USUAL_RECENCY + RECENCIES_PER_OCTAVE * octaves(gap as f32, mean);
        let recency = std::hint::select_unpredictable(
            gap <= BURST_GAP,
            i32::from(gap > 1),
            (relative as i32).clamp(2, RECENCIES as i32 - 1),
        );
        let mean_gap = mean + NEWEST_WEIGHT * (gap as f32 - mean);
        let rate = AVERAGE_RATE + RATES_PER_OCTAVE * octaves(mean_gap, leaves as u32 as f32);
        let class = (rate as i32).clamp(0, RATES as i32 - 1) * RECENCIES as i32 + recency;
        *self = Self { last_write: now, mean_gap, class: class as u8 };
    }
}

/// `log2(value / base)` within 0.09, from the floats' bits: quick, and the same on every platform.
#[inline(always)]
fn octaves(value: f32, base: f32) -> f32 {
    const OCTAVE: f32 = (1 << (f32::MANTISSA_DIGITS - 1)) as f32;
    (value.to_bits().cast_signed() - base.to_bits().cast_signed()) as f32 / OCTAVE
}
