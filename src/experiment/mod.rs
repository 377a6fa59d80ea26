//! Runs a workload and gathers its outcomes.

mod bound;
pub(crate) mod metrics;
pub(crate) mod sweep;
