//! What goes beyond the paper's model. docs/model.md and docs/innodb.md describe each rule.

mod cache;
mod page_splits;
mod step;

pub(super) use step::RuleStep;

/// All are off by default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rules {
    /// Whether keys are unique, so that a write may overwrite or delete one.
    pub upsert: bool,
    /// Keys in a fixed page.
    pub page_keys: Option<u64>,
    /// A leaf is flushed once this many keys wait for it. 0 is no cap, in a sweep over caps.
    pub leaf_cap: Option<usize>,
    /// The most children of a node in a Bε-tree. 0 is the plain tree, in a sweep over fanouts.
    pub fanout: Option<usize>,
    /// How full the last leaf leaves the pieces that it sheds.
    pub append_fill: Option<f64>,
    /// Leaves in the LRU cache.
    pub cache: usize,
    /// Point reads for each insertion.
    pub reads: f64,
    /// Insertions between flushes of a buffer that is not full; 0 for none.
    pub background: u64,
    /// Whether `background` is the time for each leaf written, and not for a leaf with its group.
    pub background_by_leaf: bool,
    /// Leaves are flushed in aligned groups of this many numbers; 0 and 1 mean alone.
    pub group: usize,
    pub early_flush: bool,
    pub sequential_split: bool,
    /// Whether a split reads the leaves on either side.
    pub split_reads: bool,
    /// Whether the buffer is ordered by leaf number and not by key.
    pub page_order: bool,
    /// Whether room is made only when a key finds the buffer full.
    pub refusal: bool,
}

impl Rules {
    /// Whether the paper's model is all that they ask for.
    pub fn are_idle(&self) -> bool {
        // Fixed pages are a matter of how the tree is loaded.
        Self { page_keys: None, fanout: None, leaf_cap: self.leaf_cap.filter(|&cap| cap > 0), ..*self }
            == Self::default()
    }

    /// The size of the pieces that the last leaf sheds.
    pub fn append_cut(&self, capacity: usize) -> Option<usize> {
        // 0.29 of 100 is a hair under 29 in floats.
        self.append_fill.map(|fill| (fill * capacity as f64 + 1e-9) as usize)
    }

    /// Raised whenever a correction changes the results of these rules.
    pub fn revision(&self) -> u32 {
        u32::from(self.sequential_split || self.background_by_leaf)
    }
}

/// The keys that may wait for a leaf. InnoDB's bitmap knows a page's free space only as 0, 1, 2 or
/// at least 4 thirty-seconds of the page, and never buffers more than it knows will fit.
fn recorded_room(capacity: usize, stored: usize) -> usize {
    let thirty_seconds = match 32 * (capacity - stored) as u64 / capacity as u64 {
        0 => 0,
        1 => 1,
        2 | 3 => 2,
        _ => 4,
    };
    (thirty_seconds * capacity as u64 / 32) as usize
}

/// A neighbour joins an early flush if more keys than this wait for it: 1,536 bytes of 16 KiB.
fn crowded_above(capacity: usize) -> usize {
    (3 * capacity as u64 / 32) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn free_space_is_recorded_as_0_512_1024_or_2048_bytes() {
        let free = [0, 511, 512, 1023, 1024, 2047, 2048, 16_384];
        assert_eq!(
            free.map(|free| recorded_room(16_384, 16_384 - free)),
            [0, 0, 512, 512, 1024, 1024, 2048, 2048]
        );
    }
}
