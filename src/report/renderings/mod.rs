//! The ways in which results are shown. None of them ranks or measures anything.

pub(crate) mod answer;
mod digest;
pub(super) mod figure;
pub(super) mod format;
pub(super) mod page;
mod run_table;
pub(super) mod sweep;
mod text;

pub(crate) use digest::{ColumnChoice, Digest};
pub(crate) use format::{Format, decimal};
pub(crate) use run_table::Grain;
pub(crate) use text::wrapped;
