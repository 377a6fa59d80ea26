//! Runs a workload and gathers its outcomes.

mod bound;
pub(crate) mod metrics;
mod progress;
pub(crate) mod sweep;
mod theory;

pub(crate) use progress::Progress;
