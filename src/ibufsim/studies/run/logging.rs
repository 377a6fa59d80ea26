//! Carries out runs for those who want their flushes or their leaves too.

use std::collections::HashMap;
use std::path::Path;

use ibufsim_experiment::metrics::{Label, Outcome};
use ibufsim_experiment::sweep::{Listeners, LoggedLeaf, Run};
use ibufsim_model::base::memory::in_units;
use ibufsim_model::base::progress::Progress;
use ibufsim_report::{Log, LogKind, columns};
use parking_lot::Mutex;

use crate::Result;

pub(super) struct Logging {
    flushes: Option<Log>,
    leaves: Option<Log>,
    /// Each run's, if they are to be kept.
    final_leaves: Option<Mutex<HashMap<Label, Vec<LoggedLeaf>>>>,
}

impl Logging {
    pub fn new(flush_log: Option<&Path>, leaf_log: Option<&Path>, keeps_final_leaves: bool) -> Result<Self> {
        Ok(Self {
            flushes: flush_log.map(|path| Log::new(LogKind::Flush, path)).transpose()?,
            leaves: leaf_log.map(|path| Log::new(LogKind::Leaf, path)).transpose()?,
            final_leaves: keeps_final_leaves.then(Mutex::default),
        })
    }

    /// A saved run has no record of its flushes or its leaves.
    pub fn needs_every_run(&self) -> bool {
        self.flushes.is_some() || self.leaves.is_some()
    }

    /// The run's rows go at this `place` in the order.
    pub fn execute(
        &self,
        place: usize,
        run: &Run,
        threads: usize,
        progress: &dyn Progress,
    ) -> Result<Outcome> {
        let label = run.label();
        let mut last = Vec::new();
        let mut flushes = self.flushes.as_ref().map(Log::start_run).transpose()?;
        let mut leaves = self.leaves.as_ref().map(Log::start_run).transpose()?;
        let mut on_flush = flushes.as_mut().map(|log| |flush| log.write(&columns::flush(&label, flush)));
        let mut on_leaf = |leaf: LoggedLeaf| {
            if self.final_leaves.is_some() && leaf.insertion == run.insertions {
                last.push(leaf.clone());
            }
            if let Some(log) = &mut leaves {
                log.write(&columns::leaf(&label, leaf));
            }
        };
        let listeners = Listeners {
            flushes: on_flush.as_mut().map(|hear| hear as _),
            leaves: (self.leaves.is_some() || self.final_leaves.is_some()).then_some(&mut on_leaf as _),
            wants_every_window: self.leaves.is_some(),
        };
        let outcome = run.execute(threads, progress, listeners)?;
        flushes.into_iter().chain(leaves).try_for_each(|log| log.finish(place))?;
        if let Some(kept) = &self.final_leaves {
            kept.lock().insert(label, last);
        }
        Ok(outcome)
    }

    /// Writes the logs. Gives the final leaves of each run, if all were kept.
    pub fn finish(self, runs: &[Run]) -> Result<Option<Vec<Vec<LoggedLeaf>>>> {
        self.flushes.into_iter().chain(self.leaves).try_for_each(|log| log.finish(runs))?;
        Ok(self
            .final_leaves
            .map(Mutex::into_inner)
            .and_then(|mut kept| runs.iter().map(|run| kept.remove(&run.label())).collect()))
    }
}

/// The leaf log has every leaf at every window's end, and so grows as the square of a run.
pub(super) fn size_warning(runs: &[Run]) -> Option<String> {
    const BYTES_PER_ROW: f64 = 100.0;
    const LARGE: f64 = 1e9;
    let rows = |run: &Run| {
        let loaded = run.preload.map_or(0, |load| load.leaves(run.config.leaf)) as f64;
        let windows = run.insertions.div_ceil(run.record.window) as f64;
        windows * loaded + (windows + 1.0) * (run.most_leaves() - loaded) / 2.0
    };
    let bytes = BYTES_PER_ROW * runs.iter().map(rows).sum::<f64>();
    (bytes > LARGE).then(|| {
        format!(
            "warning: --leaf-log may take about {}, since it has every leaf at each window's end; a longer --window makes it smaller",
            in_units(bytes)
        )
    })
}
