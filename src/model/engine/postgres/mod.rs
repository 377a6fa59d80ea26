//! PostgreSQL's B-tree. docs/one-index.md describes its rules.

pub mod layout;
mod split;

pub(crate) use split::Postgres;

use super::{EngineRules, Period, Preset};
use crate::split::SplitTraits;

pub const PRESET: Preset = Preset {
    title: "PostgreSQL",
    split: "postgres",
    page_size: layout::LAYOUT.usual_size,
    layout: Some(&layout::LAYOUT),
    leaf: None,
    buffer: None,
    // The rows between two checkpoints vary widely, so this is only a round figure.
    checkpoint: Some(100_000),
    period: Period::Checkpoint,
    rules: EngineRules::NONE,
    known_limit: None,
};

pub(crate) const SPLIT: SplitTraits = SplitTraits {
    layout: Some(&layout::LAYOUT),
    goes_key_by_key: true,
    is_by_count: false,
    // A new leaf is logged as its keys alone.
    logs_new_leaf: false,
    relinks_right: true,
    reads_first_column: true,
    ..SplitTraits::BY_COUNT
};
