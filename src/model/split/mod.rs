//! When a leaf is full, and where it is cut: a file for each rule.

mod append;
pub(crate) mod even;
mod innodb;
mod page;
mod postgres;
mod sqlite;

use std::fmt;
use std::str::FromStr;

pub(crate) use page::{Field, Page, PageFormat};

use super::tree::{Code, LeafId, Tree};

/// A rule, as a run's settings name it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Splitting {
    #[default]
    Even,
    /// With how full the last leaf leaves the pieces that it sheds.
    Append(f64),
    Innodb,
    Postgres,
    Sqlite,
}

impl Splitting {
    pub(super) fn rule<C: Code>(self, capacity: usize, page: Page) -> Box<dyn SplitRule<C>> {
        match self {
            Self::Even => Box::new(even::Even),
            Self::Append(fill) => Box::new(append::Append { piece: append::piece(fill, capacity) }),
            Self::Innodb => Box::new(innodb::Innodb::default()),
            Self::Postgres => Box::new(postgres::Postgres::new(capacity, page)),
            Self::Sqlite => Box::new(sqlite::Sqlite),
        }
    }

    /// Whether a leaf keeps its range until it is over its capacity, whatever is done to the others.
    pub fn is_by_count(self) -> bool {
        matches!(self, Self::Even | Self::Append(_))
    }

    /// The pages of the engine whose rule it is, where those are modelled. Such a rule takes a batch key by key.
    pub fn page_format(self) -> Option<PageFormat> {
        match self {
            Self::Postgres => Some(PageFormat::Postgres),
            Self::Sqlite => Some(PageFormat::Sqlite),
            _ => None,
        }
    }

    /// The size of the pieces that the last leaf sheds, if it does.
    pub fn append_piece(self, capacity: usize) -> Option<usize> {
        if let Self::Append(fill) = self { Some(append::piece(fill, capacity)) } else { None }
    }
}

impl FromStr for Splitting {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        Ok(match text.trim() {
            "even" => Self::Even,
            "innodb" => Self::Innodb,
            "postgres" => Self::Postgres,
            "sqlite" => Self::Sqlite,
            other if other.starts_with("append") => {
                let fill = other.strip_prefix("append:").and_then(|fill| fill.parse().ok());
                let advice = || {
                    crate::Error::usage(format!(
                        "--split `{other}`: say how full, above 0 and up to 1, as in append:0.9"
                    ))
                };
                Self::Append(fill.filter(|&fill| fill > 0.0 && fill <= 1.0).ok_or_else(advice)?)
            }
            other => {
                return Err(crate::Error::unknown(
                    "--split rule",
                    other,
                    ["even", "append:F", "innodb", "postgres", "sqlite"],
                ));
            }
        })
    }
}

impl fmt::Display for Splitting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Append(fill) => write!(f, "append:{fill}"),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}

/// What a flush has done to a leaf.
#[derive(Clone, Copy)]
pub(super) struct Merge {
    /// How many keys it has gained, which are its last. `None` if it has lost any.
    pub added: Option<usize>,
    /// Whether the newest of them may have bypassed the buffer.
    pub is_direct: bool,
    /// When the newest arrived. It is exact for composite keys that go in one by one.
    pub arrival: u64,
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

    /// The sizes that take the place of those leaves' sizes, from left to right. Each further size is a new leaf,
    /// and each leaf without one is freed.
    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize>;

    /// The latest cut has been made, and has left these leaves.
    fn on_cut(&mut self, pieces: &[LeafId], tree: &Tree<C>) {}

    /// The share of an entry that a row takes, on average, as far as the rule has looked.
    fn row_size(&self) -> f64 {
        1.0
    }

    /// Makes `row_size` exact.
    fn measure_all(&mut self, tree: &Tree<C>) {}
}
