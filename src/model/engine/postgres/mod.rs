//! PostgreSQL's B-tree, whose rules follow `nbtsplitloc.c` and `nbtdedup.c`.
//!
//! 1. A leaf has 8,148 bytes for entries. Unless it is the last leaf, one entry is a copy of its upper bound.
//! 2. Equal keys in a leaf share posting lists, in which a further row takes 6 bytes. A list takes at most 1,352 bytes.
//! 3. A leaf that overflows splits in two, between distinct keys, so that the left piece comes nearest to a share of
//!    the bytes:
//!
//!    | Case | Share |
//!    |---|---|
//!    | The leaf holds only one value. | 0.96 |
//!    | It is the last leaf. | 0.9, the fillfactor |
//!    | The new key is composite, has the first column of the key before it, and is last in its leaf. | 0.9 |
//!    | The same, but it is not last, and the key before it was the leaf's latest and came within about 185 rows. | up to the new key, and at most 0.9 |
//!    | Otherwise | 0.5 |
//!
//!    The two cases for composite keys apply only to entries of up to 28 bytes. A cut between two values of the first
//!    column is preferred if it lies within 5% of the leaf's bytes.
//! 4. A split also changes the leaf on its right. The new leaf costs no image in that period.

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
