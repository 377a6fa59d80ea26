//! How much a waiting leaf deserves its flush.
//!
//! The core is `x(x+1) * (gap + doubt * idle)`. For a gamma prior on the leaf's rate, the bracket is
//! the expected wait for its next key, and `doubt` is the prior's relative variance: nil for a fixed
//! distribution, large where hot leaves go cold.

/// After this many forecast gaps of silence, the term for a cold leaf has grown as large as `idle`.
const COLD_GAPS: f32 = 100.0;
/// A cold leaf is expected back within this share of the run so far.
const COLD_SHARE: f32 = 0.1;
/// Lifts a leaf that is given up above all others.
const URGENT: f32 = 4e9;

/// A leaf with buffered keys, or with no keys an empty slot.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub keys: f32,
    /// The forecast time between its arrivals, which stands for `1/p`.
    pub gap: f32,
    /// The time since its last one.
    pub idle: f32,
}

/// What all scores share, so that changing it rewrites none.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    pub doubt: f32,
    pub elapsed: f32,
    /// A leaf is given up after this long a silence, if it has more than `harmless_keys`.
    pub horizon: f32,
    pub harmless_keys: f32,
}

impl Outlook {
    /// Positive, except for an empty slot. It has no branches, so that sixteen are one vector.
    #[inline(always)]
    pub fn score(&self, Waiting { keys, gap, idle }: Waiting) -> f32 {
        let size = keys * (keys + 1.0);
        // Idle keys hold their slots whatever comes later, which weighs most on small batches.
        let waiting = size * gap + (size + 2.0 * keys) * (self.doubt * idle);
        // A leaf whose burst has ended would stay far longer than that.
        let (cold, cap) = (size * idle * idle / (COLD_GAPS * gap), keys * (COLD_SHARE * self.elapsed));
        let is_given_up = (idle > self.horizon) & (keys > self.harmless_keys);
        (waiting + if cold < cap { cold } else { cap }) * if is_given_up { URGENT } else { 1.0 }
    }
}
