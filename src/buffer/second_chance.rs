//! The test by which the second-chance policies accept or pass over a candidate leaf.

/// One candidate in four is accepted: three refusals undo an acceptance.
const STEP: f64 = 1.05;

/// A clock of one byte and a threshold, which judge whether a leaf is worth flushing now.
///
/// A [`Buffer`](super::Buffer) has one of its own. It is here for those who pick candidates in another way.
#[derive(Clone, Debug)]
pub struct SecondChance {
    insertions_per_tick: u64,
    threshold: f64,
}

impl SecondChance {
    /// For a buffer of this capacity.
    pub fn new(capacity: usize) -> Self {
        Self { insertions_per_tick: (capacity as u64).div_ceil(8).max(1), threshold: 1.0 }
    }

    /// The clock after so many insertions. It wraps.
    #[inline]
    pub fn clock(&self, insertions: u64) -> u8 {
        (insertions / self.insertions_per_tick) as u8
    }

    /// Whether to flush a leaf with so many `keys`, of which the oldest has waited for `age` ticks and the newest
    /// for `idle`. A leaf that has been idle will probably get no more keys soon.
    #[inline]
    pub fn accepts(&mut self, keys: usize, age: u8, idle: u8) -> bool {
        let keys = keys as f64;
        let is_accepted =
            (keys + 1.0) * (f64::from(age) + 2.0 * keys * f64::from(idle)) + 1.0 >= self.threshold;
        self.threshold =
            if is_accepted { self.threshold * (STEP * STEP * STEP) } else { self.threshold / STEP };
        is_accepted
    }

    /// Takes back the last acceptance. Leaves that cannot be written would otherwise raise the threshold above all others.
    pub(super) fn retract(&mut self) {
        self.threshold /= STEP * STEP * STEP;
    }
}
