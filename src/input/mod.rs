//! What to run: generated keys, traces and settings, validated once.

mod fields;
#[cfg(fuzzing)]
pub mod fuzzing;
pub(crate) mod keys;
pub(crate) mod trace;
pub(crate) mod workload;
