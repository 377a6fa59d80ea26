//! Runs a workload and gathers its outcomes.

pub(crate) mod metrics;
pub(crate) mod sweep;
