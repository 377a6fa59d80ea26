//! The ways in which results are shown. None of them ranks or measures anything.

pub mod answer;
mod digest;
pub(super) mod figure;
pub(super) mod format;
pub(super) mod page;
mod run_table;
pub(super) mod sweep;
mod text;

pub use digest::{ColumnChoice, Digest};
pub use format::{Format, decimal};
pub use run_table::{Grain, suite_rows};
pub use text::wrapped;
