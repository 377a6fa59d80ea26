//! The columns of `ibufsim run`. Scripts find them by name: add to them, never rename.

mod cell;
mod definitions;
mod tables;

pub use cell::{Cell, Row};
pub(super) use definitions::{Role, RunColumn, SUMMARY, Scope, WINDOWS};
pub(crate) use tables::names;
pub use tables::{flush, histograms, leaf, summary, windows};
pub(super) use tables::{histogram_of, row_of};
