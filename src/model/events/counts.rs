//! The events of a run that are counted.

use serde::{Deserialize, Serialize};

/// What happened in a run, or in a stretch of one. Saved runs have these names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Counts {
    pub arrivals: u64,
    pub flushes: u64,
    pub flushed: u64,
    /// Leaves that split, each counted once however many pieces it made.
    pub splits: u64,
    /// Keys that bypassed the buffer.
    pub direct: u64,
    pub page_reads: u64,
    pub page_writes: u64,
    /// Writes that took the place of a buffered write of the same key.
    pub absorbed: u64,
    /// Leaves that were left without keys.
    pub freed: u64,
    /// Into a Bε-tree's inner nodes.
    pub inner_flushes: u64,
    pub page_images: u64,
    /// Each page once for every flush that changes it. With further rules, it is 0 unless it was asked for.
    pub pages_changed: u64,
    /// Flushes of a leaf whose oldest key had waited as long as it may.
    pub forced: u64,
}

impl Counts {
    pub fn merge_ratio(&self) -> Option<f64> {
        (self.flushes > 0).then(|| self.flushed as f64 / self.flushes as f64)
    }

    pub fn plus(self, other: Self) -> Self {
        self.zip(other, |ours, theirs| ours + theirs)
    }

    pub fn minus(self, earlier: Self) -> Self {
        self.zip(earlier, |ours, theirs| ours - theirs)
    }

    fn zip(self, other: Self, join: fn(u64, u64) -> u64) -> Self {
        Self {
            flushes: join(self.flushes, other.flushes),
            flushed: join(self.flushed, other.flushed),
            splits: join(self.splits, other.splits),
            arrivals: join(self.arrivals, other.arrivals),
            direct: join(self.direct, other.direct),
            page_reads: join(self.page_reads, other.page_reads),
            page_writes: join(self.page_writes, other.page_writes),
            absorbed: join(self.absorbed, other.absorbed),
            freed: join(self.freed, other.freed),
            page_images: join(self.page_images, other.page_images),
            pages_changed: join(self.pages_changed, other.pages_changed),
            forced: join(self.forced, other.forced),
            inner_flushes: join(self.inner_flushes, other.inner_flushes),
        }
    }
}
