//! The columns of `ibufsim run`. Scripts find them by name: add to them, never rename.

mod cell;
mod definitions;
mod tables;

pub(crate) use cell::{Cell, Row, printable, row};
pub(super) use definitions::{Column, Role, SUMMARY, Scope, WINDOWS};
pub(crate) use tables::{flush, histograms, leaf, names, summary, windows};
pub(super) use tables::{histogram_of, row_of};
