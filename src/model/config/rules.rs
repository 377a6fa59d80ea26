//! What goes beyond the paper's model. docs/model.md, innodb.md and one-index.md describe each rule.

use super::Splitting;
use crate::engine::EngineRules;

/// All are off by default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rules {
    /// Whether keys are unique, so that a write may overwrite or delete one.
    pub upsert: bool,
    /// Keys in a fixed page.
    pub page_keys: Option<u64>,
    /// A leaf is flushed once this many keys wait for it. 0 is no cap, in a sweep over caps.
    pub leaf_cap: Option<usize>,
    /// A leaf is flushed once a key has waited this many insertions for it. 0 is no limit.
    pub max_wait: u64,
    /// The most children of a node in a Bε-tree. 0 is the plain tree, in a sweep over fanouts.
    pub fanout: Option<usize>,
    pub split: Splitting,
    /// Writes in a period, in which a leaf that changes costs one page image. 0 if those are not counted.
    pub checkpoint: u64,
    pub engine: EngineRules,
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
        let reads_fixed_pages = self.page_keys.is_some() && self.engine.reads > 0.0;
        self.split.traits().revision.max(self.engine.background_by_leaf.into()) + u32::from(reads_fixed_pages)
    }
}
