//! When a leaf is full, and where it is cut: a file for each rule.

mod append;
pub(crate) mod even;
mod innodb;

use super::tree::{Code, LeafId, Tree};

/// A rule, as a run's settings name it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Splitting {
    #[default]
    Even,
    /// With how full the last leaf leaves the pieces that it sheds.
    Append(f64),
    Innodb,
}

impl Splitting {
    pub(super) fn rule<C: Code>(self, capacity: usize) -> Box<dyn SplitRule<C>> {
        match self {
            Self::Even => Box::new(even::Even),
            Self::Append(fill) => Box::new(append::Append { piece: append::piece(fill, capacity) }),
            Self::Innodb => Box::new(innodb::Innodb::default()),
        }
    }

    /// Whether a leaf keeps its range until it is over its capacity, whatever is done to the others.
    pub fn is_by_count(self) -> bool {
        matches!(self, Self::Even | Self::Append(_))
    }

    /// The size of the pieces that the last leaf sheds, if it does.
    pub fn append_piece(self, capacity: usize) -> Option<usize> {
        if let Self::Append(fill) = self { Some(append::piece(fill, capacity)) } else { None }
    }
}

/// What a flush has done to a leaf.
#[derive(Clone, Copy)]
pub(super) struct Merge {
    /// How many keys it has gained, which are its last. `None` if it has lost any.
    pub added: Option<usize>,
    /// Whether the newest of them may have bypassed the buffer.
    pub is_direct: bool,
}

/// The defaults are those of a rule that goes by a leaf's count alone.
#[expect(unused_variables, reason = "the defaults ignore their arguments")]
pub(super) trait SplitRule<C: Code>: Send + Sync {
    /// Hears of every flush, and says whether its leaf must now shed keys.
    fn is_full_after(&mut self, leaf: LeafId, merge: Merge, tree: &Tree<C>) -> bool {
        tree.overflows(leaf)
    }

    /// The leaves among which a full leaf's keys are shared out, in key order and with the leaf itself. What waits
    /// for the others is flushed before the cut.
    fn sharers(&self, leaf: LeafId, tree: &Tree<C>) -> Vec<LeafId> {
        vec![leaf]
    }

    /// The sizes that take the place of those leaves' sizes, from left to right. Each further size is a new leaf.
    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize>;

    /// The latest cut has been made, and has left these leaves.
    fn on_cut(&mut self, pieces: &[LeafId], tree: &Tree<C>) {}
}
