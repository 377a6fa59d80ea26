//! SQLite's index B-tree, whose rules follow `balance_nonroot` in `btree.c`.
//!
//! 1. A leaf has 4,088 bytes for entries. The entry between two leaves lives in their parent, and is counted with its
//!    leaf.
//! 2. A leaf that overflows is **balanced** with a neighbour on each side, or with the next two at either end of the
//!    tree.
//! 3. Their keys are packed from the left into as few leaves as hold them. Then, from the rightmost pair leftwards, the
//!    right leaf of each pair takes keys from the left one until it has half of their sum.
//! 4. Every leaf of a balance changes. Golden Gate's cursor stays with its leaf.

pub mod layout;
mod split;

pub(crate) use split::Sqlite;

use super::{EngineRules, Period, Preset};
use crate::split::SplitTraits;

pub const PRESET: Preset = Preset {
    title: "SQLite",
    split: "sqlite",
    page_size: layout::LAYOUT.usual_size,
    layout: Some(&layout::LAYOUT),
    leaf: None,
    buffer: None,
    // The rows in a transaction vary widely, so this is only a round figure.
    checkpoint: Some(1_000),
    period: Period::Transaction,
    rules: EngineRules::NONE,
    known_limit: None,
};

pub(crate) const SPLIT: SplitTraits = SplitTraits {
    layout: Some(&layout::LAYOUT),
    goes_key_by_key: true,
    is_by_count: false,
    balances: true,
    ..SplitTraits::BY_COUNT
};
