//! What an engine sets where the user does not.

use serde::{Deserialize, Serialize};

use crate::split::PageLayout;

pub struct Preset {
    /// Its name in prose.
    pub title: &'static str,
    /// Its split rule, by name.
    pub split: &'static str,
    /// The bytes in a page.
    pub page_size: u64,
    /// With it, a leaf's capacity follows from the keys' type.
    pub layout: Option<&'static PageLayout>,
    /// Without a layout, the capacity of a leaf for which no size is given.
    pub leaf: Option<u64>,
    /// The capacity of its change buffer, and the policy that it flushes by. `None` if it has no buffer.
    pub buffer: Option<(u64, &'static str)>,
    /// The writes in a period, if it logs page images.
    pub checkpoint: Option<u64>,
    pub period: Period,
    pub rules: EngineRules,
    /// What a user must know before relying on it.
    pub known_limit: Option<&'static str>,
}

/// The writes within which a page goes to the log only once.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Period {
    /// The engine decides when it ends.
    #[default]
    Checkpoint,
    /// The application decides when it ends, and pages that leave the cache before then are written more than once.
    Transaction,
}

impl Period {
    pub fn name(self) -> &'static str {
        match self {
            Self::Checkpoint => "checkpoint",
            Self::Transaction => "transaction",
        }
    }
}

/// What an engine does around its buffer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EngineRules {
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

impl EngineRules {
    pub const NONE: Self = Self {
        cache: 0,
        reads: 0.0,
        background: 0,
        background_by_leaf: false,
        group: 0,
        early_flush: false,
        split_reads: false,
        page_order: false,
        refusal: false,
    };
}

impl Default for EngineRules {
    fn default() -> Self {
        Self::NONE
    }
}
