//! An exact, fast emulator of a B-tree's insertion buffer.
//!
//! A database parks new keys in a small buffer and, when it fills, flushes all the keys bound for
//! one leaf in one write. A [`Policy`] picks that leaf.
//!
//! - A [`Runner`] does what the commands do: it takes a [`Workload`] and gives [`Results`].
//! - An [`Emulator`] takes your keys one at a time.
//! - A [`buffer::Buffer`] is a real insertion buffer, for an engine of your own.
//! - A [`Registry`] with your own policy serves either, or [`cli::main`] for the whole command line.

mod api;
mod base;
pub mod buffer;
pub mod cli;
mod experiment;
mod input;
mod model;
mod report;
mod studies;

pub use api::{Monitor, Results, Runner, Sizes, Table, TableCosts, Value, Workload};
pub use base::error::{Error, Result};
#[cfg(fuzzing)]
pub use input::fuzzing;
pub use input::trace::Column;
pub use model::emulator::{Config, Emulator, Flush};
pub use model::policy::{Policy, Setup};
pub use model::registry::Registry;
pub use model::split::by_rule::{FullLeaf, SplitRule};
pub use model::tree::{Key, LeafId, Split, View};
