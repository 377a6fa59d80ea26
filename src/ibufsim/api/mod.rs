//! `run`, `size`, `table` and `game` as a library. The command line and the Python package both call this.

pub(crate) mod game;
mod logging;
mod overwrite;
mod packed;
mod resources;
mod results;
pub(crate) mod run;
mod runner;
#[cfg(test)]
mod signatures;
pub(crate) mod size;
mod table;
pub(crate) mod table_costs;
mod workload;

use std::sync::Arc;

use ibufsim_experiment::sweep::{Pool, Sweep};
use ibufsim_experiment::workload::{self as resolved, Source};
use ibufsim_model::base::progress::Progress;
use ibufsim_model::base::text::printable;
use ibufsim_traces::{Column, Trace};
pub(crate) use overwrite::Overwrite;
pub(crate) use resources::Resources;
pub use results::Results;
pub use runner::{Monitor, Runner};
pub use size::Sizes;
pub use table::{Table, Value};
pub use table_costs::TableCosts;
pub use workload::Workload;

use crate::{Registry, Result};

/// What a job works with.
pub(crate) struct Job<'a> {
    pub registry: &'a Registry,
    pub pool: Pool<'a>,
    /// Columns that stand in for the trace's files.
    pub in_memory: Option<Arc<[(String, Column)]>>,
}

impl Job<'_> {
    fn note(&self, message: &str) {
        self.pool.progress.note(message);
    }

    fn plan(&self, workload: &mut resolved::Workload) -> Result<Sweep> {
        if let Source::Trace(options) = &mut workload.source {
            options.in_memory = self.in_memory.clone();
        }
        Sweep::plan(workload, &self.pool)
    }
}

/// Says what was read from a trace, and any reason to doubt it.
pub(crate) fn note_trace(trace: &Trace, progress: &dyn Progress) {
    progress.note(&format!("{}: {}", printable(&trace.label), trace.note));
    for warning in &trace.warnings {
        progress.note(&format!("warning: {warning}"));
    }
}
