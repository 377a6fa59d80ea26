//! The runs of a workload, and running them side by side.

pub(crate) mod memory;
mod pool;
mod run;

use std::sync::Arc;

pub(crate) use pool::{Pool, Progress};
pub(crate) use run::{Keys, Run};

use crate::Result;
use crate::trace::Trace;
use crate::workload::{Source, Workload};

/// A workload's runs, in the order of their rows: by keys, buffer, leaf, policy and seed.
pub(crate) struct Sweep {
    pub runs: Vec<Run>,
}

impl Sweep {
    /// Reads the trace, if there is one.
    pub fn plan(workload: &Workload, memory_bytes: f64) -> Result<Self> {
        let limit = workload.insertions.unwrap_or(u64::MAX);
        let (sources, insertions) = match &workload.source {
            Source::Streams(streams) => (streams.iter().cloned().map(Keys::Stream).collect(), limit),
            Source::Trace(options) => {
                // More keys than this are sure to be refused, so an endless pipe cannot fill the disk.
                let too_many = (memory_bytes / size_of::<i64>() as f64) as u64;
                let trace = Trace::read(options, limit.min(too_many.saturating_add(1)))?;
                let insertions = trace.spool.keys;
                (vec![Keys::Trace(Arc::new(trace))], insertions)
            }
        };
        let count = (sources.len() * workload.configs.len() * workload.policies.len()) as f64
            * workload.repeats as f64;
        let what = format!("a sweep of {count} runs");
        memory::require(count * size_of::<Run>() as f64, memory_bytes, &what, "lower --repeats")?;

        let runs = Run::cross(
            &sources,
            &workload.configs,
            &workload.policies,
            workload.repeats,
            insertions,
            workload.window,
        );
        Ok(Self { runs })
    }
}
