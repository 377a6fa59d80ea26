//! What a run tells those who want every flush, or every leaf.

use ibufsim_model::events::Flush;
use ibufsim_traces::Spelling;
use serde::{Deserialize, Serialize};

/// A flush, with the bounds that its leaf had before any split. `None` is no bound.
pub struct LoggedFlush {
    pub flush: Flush,
    pub lower: Option<Spelling>,
    pub upper: Option<Spelling>,
}

impl LoggedFlush {
    /// A possible flush, from whose row a log takes its header.
    pub const SAMPLE: Self = Self { flush: Flush::SAMPLE, lower: None, upper: None };
}

/// A leaf at the end of a window.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct LoggedLeaf {
    pub insertion: u64,
    pub lower: Option<Spelling>,
    pub upper: Option<Spelling>,
    /// A fixed page does not count its keys.
    pub stored: Option<u64>,
    /// A Bε-tree's keys wait for nodes, and not for leaves.
    pub pending: Option<u64>,
    pub weight: f64,
}

#[derive(Default)]
pub struct Listeners<'a> {
    pub flushes: Option<&'a mut dyn FnMut(LoggedFlush)>,
    /// In key order.
    pub leaves: Option<&'a mut dyn FnMut(LoggedLeaf)>,
    /// Otherwise `leaves` hears only of those at the end of the run.
    pub wants_every_window: bool,
}
