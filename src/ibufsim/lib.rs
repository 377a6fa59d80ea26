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
pub mod cli;
#[cfg(fuzzing)]
pub mod fuzzing;
mod memory;
mod studies;

pub use api::{Monitor, Results, Runner, Sizes, Table, TableCosts, Value, Workload};
#[doc(inline)]
pub use {
    ibufsim_buffer as buffer,
    ibufsim_model::{
        Config, Emulator, Error, Flush, FullLeaf, Key, LeafId, Policy, Registry, Result, Setup, Split,
        SplitRule, View,
    },
    ibufsim_traces::Column,
};
