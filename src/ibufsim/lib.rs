//! An exact, fast emulator of a B-tree's insertion buffer.
//!
//! A database parks new keys in a small buffer and, when it fills, flushes all the keys bound for
//! one leaf in one write. A [`Policy`] picks that leaf.
//!
//! - A [`Runner`] does what the commands do: it takes a [`Workload`] and gives [`Results`]. A [`Ranking`] compares those.
//! - An [`Emulator`] takes your keys one at a time.
//! - A [`buffer::Buffer`] is a real insertion buffer, for an engine of your own.
//! - A [`Registry`] with your own policy serves either, or [`cli::main`] for the whole command line.
//!
//! This crate is the face of six smaller ones. The emulator itself is `ibufsim-model`, and the buffer is `ibufsim-buffer`:
//! depend on one of those if you need nothing else. In the source, `studies` has a module for each command, `job` has what
//! they share, and `api` and `cli` start them.

mod api;
pub mod cli;
#[cfg(any(fuzzing, clippy))]
pub mod fuzzing;
mod job;
mod studies;

pub use api::{Monitor, Runner, Workload};
pub use job::{Table, Value};
pub use studies::compare::Ranking;
pub use studies::overhead::Overheads;
pub use studies::run::Results;
pub use studies::sizing::Sizes;
pub use studies::table::TableCosts;
#[doc(inline)]
pub use {
    ibufsim_buffer as buffer,
    ibufsim_model::{
        Config, Emulator, Error, Flush, FullLeaf, Key, LeafId, Policy, Registry, Result, Setup, Split,
        SplitRule, View,
    },
    ibufsim_traces::Column,
};
