//! When a leaf is full, and where it is cut: the trait, and the rules that belong to no engine.

pub(crate) mod append;
pub(crate) mod by_rule;
pub mod even;
mod page;

pub use page::{Entry, Field, PageLayout, PageSizes};

use super::tree::{Code, LeafId, Tree};

/// What the rest of the program must know of a split rule, so that it never asks which rule that is.
#[derive(Clone, Copy)]
pub struct SplitTraits {
    /// How its engine lays out a page, if it goes by that.
    pub layout: Option<&'static PageLayout>,
    /// Whether it takes a batch key by key, as an engine without a buffer would. It then takes only plain inserts.
    pub goes_key_by_key: bool,
    /// Whether a leaf keeps its range until it is over its capacity, whatever is done to the others.
    pub is_by_count: bool,
    /// Whether a new leaf goes to the log as a whole page.
    pub logs_new_leaf: bool,
    /// Whether a split changes the right neighbour's link back.
    pub relinks_right: bool,
    /// Whether it evens out keys among neighbours. Policies hear of that, and no flush bound holds.
    pub balances: bool,
    /// Whether it hands single keys to a neighbour, of which policies do not hear.
    pub passes_keys: bool,
    /// Whether it looks at the first column of composite keys.
    pub reads_first_column: bool,
    /// Raised whenever a correction changes its results.
    pub revision: u32,
}

impl SplitTraits {
    /// Those of a rule that goes by a leaf's count alone, and touches no other leaf.
    pub const BY_COUNT: Self = Self {
        layout: None,
        goes_key_by_key: false,
        is_by_count: true,
        logs_new_leaf: true,
        relinks_right: false,
        balances: false,
        passes_keys: false,
        reads_first_column: false,
        revision: 0,
    };
}

/// The keys that a flush has just moved into a leaf.
#[derive(Clone, Copy)]
pub(crate) struct Moved {
    /// How many keys it has gained, which are its last. `None` if it has lost any.
    pub added: Option<usize>,
    /// Whether the newest of them may have bypassed the buffer.
    pub is_direct: bool,
    /// When the newest arrived. It is exact for composite keys that go in one by one.
    pub arrival: u64,
}

/// The defaults are those of a rule that goes by a leaf's count alone.
#[expect(unused_variables, reason = "the defaults ignore their arguments")]
pub(crate) trait Splitter<C: Code>: Send + Sync {
    /// A leaf is about to be flushed. A rule that goes by count is not told.
    fn before_flush(&mut self, leaf: LeafId, tree: &Tree<C>) {}

    /// What a user's rule has done wrong, if anything.
    fn take_fault(&mut self) -> Option<String> {
        None
    }

    /// Hears of every flush, and says whether its leaf must now shed keys.
    fn is_full_after(&mut self, leaf: LeafId, moved: Moved, tree: &Tree<C>) -> bool {
        tree.overflows(leaf)
    }

    /// The leaves among which a full leaf's keys are shared out, in key order and with the leaf itself. What waits
    /// for the others is flushed before the cut.
    fn sharers(&self, leaf: LeafId, tree: &Tree<C>) -> Vec<LeafId> {
        vec![leaf]
    }

    /// The sizes that take the place of those leaves' sizes, from left to right. Each further size is a new leaf,
    /// and each leaf without one is freed.
    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize>;

    /// The latest cut has been made, and has left these leaves.
    fn on_cut(&mut self, pieces: &[LeafId], tree: &Tree<C>) {}

    /// The share of an entry that a row takes, on average. It is an estimate until `measure_all` is called.
    fn row_size(&self) -> f64 {
        1.0
    }

    /// Measures every leaf, so call it once, at the end.
    fn measure_all(&mut self, tree: &Tree<C>) {}
}
