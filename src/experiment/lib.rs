//! Turns settings into runs of ibufsim's emulator, carries them out, and measures them.
//!
//! `Settings` are what a user gave, as flags or in a file. A `Workload` has checked them and filled in the defaults. A
//! `Sweep` is the cross product of its lists, with a `Run` for each combination, and a `Pool` carries those out side by side.
//! Each run leaves an `Outcome`, which is all that a report needs.
//!
//! Start reading at `sweep/execution.rs`, which takes one run from its keys to its outcome. Each module uses only those before it:
//!
//! | Module | Job |
//! |---|---|
//! | `keys` | generated keys |
//! | `workload` | the settings, their defaults, and which cannot go together |
//! | `theory` | what theory expects of the leaves and of the merge ratio |
//! | `metrics` | what is kept of a run |
//! | `bound` | a number of flushes that no schedule can beat |
//! | `sweep` | the runs, their threads, their memory and their shards |
//!
//! Only the `ibufsim` crate is meant to use this one. Its items are hidden, are no promise, and may change in any release.

mod bound;
#[doc(hidden)]
pub mod keys;
#[doc(hidden)]
pub mod metrics;
#[doc(hidden)]
pub mod sweep;
#[doc(hidden)]
pub mod theory;
#[doc(hidden)]
pub mod workload;
