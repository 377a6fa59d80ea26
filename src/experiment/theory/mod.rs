//! What theory expects of a run.

mod leaves;
mod merge_ratio;

pub(crate) use leaves::LeafSizes;
pub use leaves::{Expected, LARGEST_LEAF_IN_THEORY};
pub use merge_ratio::{FixedBins, PolicyTheory};
