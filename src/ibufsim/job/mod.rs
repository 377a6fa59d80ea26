//! What every command is made of, whether the command line or a program starts it.

mod memory;
mod out;
pub(crate) mod packed;
mod resources;
mod study;
mod values;

use std::sync::Arc;

use ibufsim_experiment::sweep::{Pool, Sweep};
use ibufsim_experiment::workload::{Source, Workload};
use ibufsim_model::base::text::printable;
use ibufsim_report::Format;
use ibufsim_traces::Column;
pub(crate) use out::{Out, Reported, save};
pub(crate) use resources::Resources;
pub(crate) use study::{Findings, Rows, Study};
pub use values::{Table, Value};

use crate::{Registry, Result};

/// What a study works with.
pub(crate) struct Job<'a> {
    pub registry: &'a Registry,
    pub pool: Pool<'a>,
    /// Columns that stand in for the trace's files.
    pub in_memory: Option<Arc<[(String, Column)]>>,
    /// How the results will be printed. `None` if a program will read them.
    pub format: Option<Format>,
}

impl Job<'_> {
    pub fn note(&self, message: &str) {
        self.pool.progress.note(message);
    }

    /// The workload's runs. This reads its trace, and says what was found there and any reason to doubt it.
    pub fn plan(&self, workload: &mut Workload) -> Result<Sweep> {
        if let Source::Trace(options) = &mut workload.source {
            options.in_memory = self.in_memory.clone();
        }
        let sweep = Sweep::plan(workload, &self.pool)?;
        if let Some(trace) = &sweep.trace {
            self.note(&format!("{}: {}", printable(&trace.label), trace.note));
            for warning in &trace.warnings {
                self.note(&format!("warning: {warning}"));
            }
        }
        for note in workload.notes.iter().chain(&sweep.notes) {
            self.note(note);
        }
        Ok(sweep)
    }
}
