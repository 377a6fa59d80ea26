//! An exact, fast emulator of a B-tree's insertion buffer.
//!
//! A database parks new keys in a small buffer and, when it fills, flushes all the keys bound for
//! one leaf in one write. A [`Policy`] picks that leaf. Drive an [`Emulator`] with your own keys,
//! or add a policy to a [`Registry`] and hand that to [`cli::main`] for the whole command line.

pub mod cli;
mod count;
mod emulator;
mod error;
mod folder;
mod game;
#[cfg(all(unix, feature = "innodb"))]
mod innodb;
mod keys;
mod metrics;
mod overhead;
mod paper;
mod policy;
mod report;
mod seed;
mod sweep;
mod trace;
mod tree;
mod vectors;
mod workload;

pub use emulator::{Config, Emulator, Flush};
pub use error::{Error, Result};
pub use policy::{Policy, Registry, Setup};
pub use tree::{Key, LeafId, Split, View};
