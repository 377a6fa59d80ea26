//! SQLite's index B-tree. docs/one-index.md describes its rules.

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
