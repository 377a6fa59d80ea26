//! The pages that an engine writes whole to its log: each once in every period in which it changes.

use crate::tree::{LeafId, entry};

#[derive(Clone, Default)]
pub(super) struct PageImages {
    /// Writes in a period. With 0 nothing is counted.
    pub period: u64,
    /// The last write of each period but the final one, if they are not evenly spaced.
    pub listed_ends: Option<Vec<u64>>,
    /// The last write of the latest period in which any leaf changed.
    period_end: u64,
    leaves: Vec<Image>,
    pub count: u64,
}

/// A leaf's latest image.
#[derive(Clone, Copy, Default)]
struct Image {
    /// The last write of its period.
    good_until: u64,
    /// Whether the leaf's keys have changed in that period, and not only its link to a neighbour.
    has_new_keys: bool,
}

impl PageImages {
    pub fn new(period: u64) -> Self {
        Self { period, ..Self::default() }
    }

    #[inline]
    pub fn is_rewritten(&self, leaf: LeafId, now: u64) -> bool {
        self.leaves.get(leaf.index()).is_some_and(|image| image.has_new_keys && now <= image.good_until)
    }

    #[inline]
    pub fn change(&mut self, leaf: LeafId, now: u64, has_new_keys: bool) {
        if self.period == 0 {
            return;
        }
        if now > self.period_end {
            self.period_end = match &self.listed_ends {
                Some(ends) => ends.get(ends.partition_point(|&end| end < now)).copied().unwrap_or(u64::MAX),
                None => now.div_ceil(self.period).saturating_mul(self.period),
            };
        }
        let image = entry(&mut self.leaves, leaf.index());
        let is_logged = image.good_until == self.period_end;
        self.count += u64::from(!is_logged);
        *image = Image {
            good_until: self.period_end,
            has_new_keys: has_new_keys || is_logged && image.has_new_keys,
        };
    }

    /// A new leaf, just after a change. One that the log can rebuild costs no image in this period.
    pub fn create(&mut self, leaf: LeafId, costs_image: bool) {
        if self.period > 0 {
            *entry(&mut self.leaves, leaf.index()) =
                Image { good_until: self.period_end, has_new_keys: true };
            self.count += u64::from(costs_image);
        }
    }
}
