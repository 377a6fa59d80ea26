//! What goes beyond the paper's model. docs/model.md, innodb.md and postgres-sqlite.md describe each rule.

use crate::model::split::Splitting;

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
    pub split: Splitting,
    /// Writes in a period, in which a leaf that changes costs one page image. 0 if those are not counted.
    pub checkpoint: u64,
    pub engine: EngineRules,
}

/// What an engine does around its buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct EngineRules {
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
    /// Whether a leaf is flushed as soon as it might overflow.
    pub early_flush: bool,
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

    /// Raised whenever a correction changes the results of these rules.
    pub fn revision(&self) -> u32 {
        u32::from(self.split == Splitting::Innodb || self.engine.background_by_leaf)
    }
}
