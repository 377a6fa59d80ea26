//! An exact, fast emulator of a B-tree's insertion buffer.
//!
//! A database parks new keys in a small buffer and, when it fills, flushes all the keys bound for
//! one leaf in one write. A [`Policy`] picks that leaf. Drive an [`Emulator`] with your own keys,
//! or add a policy to a [`Registry`] and hand that to [`cli::main`] for the whole command line.

mod base;
pub mod cli;
mod experiment;
mod input;
mod model;
mod report;
mod studies;

pub use base::error::{Error, Result};
#[cfg(fuzzing)]
pub use input::fuzzing;
pub use model::emulator::{Config, Emulator, Flush};
pub use model::policy::{Policy, Registry, Setup};
pub use model::tree::{Key, LeafId, Split, View};
