//! Independent jobs on several threads, with results that do not depend on how many.

use std::collections::HashMap;

use ibufsim_model::base::count::Count;
use ibufsim_model::base::memory;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::{Error, Result};
use parking_lot::Mutex;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::{Listeners, Run};
use crate::metrics::{Label, Outcome};

/// What the work may use.
#[derive(Clone, Copy)]
pub struct Pool<'a> {
    pub threads: usize,
    pub memory_bytes: f64,
    pub progress: &'a dyn Progress,
}

impl Pool<'_> {
    /// The outcomes in the order of the runs.
    pub fn run_all(&self, runs: &[Run]) -> Result<Vec<Outcome>> {
        self.run_each(
            runs,
            |_, run, threads| run.execute(threads, self.progress, Listeners::default()),
            |_, _| Ok(()),
        )
    }

    /// The same, where `execute` carries out each run on so many threads, and `keep` is shown each outcome as soon as
    /// it is whole. Both get the run's index.
    pub fn run_each(
        &self,
        runs: &[Run],
        execute: impl Fn(usize, &Run, usize) -> Result<Outcome> + Sync,
        keep: impl Fn(usize, &Outcome) -> Result<()> + Sync,
    ) -> Result<Vec<Outcome>> {
        let pool = self.fitted_to(runs)?;
        let threads = self.threads / pool.threads.min(runs.len()).max(1);
        tracing::info!(runs = runs.len(), threads = pool.threads, "starting");
        self.progress.add_work(runs.iter().fold(0, |sum, run| run.work().saturating_add(sum)));
        let rival_costs = self.run_rivals(runs)?;
        pool.map(&Vec::from_iter(runs.iter().enumerate()), |&(index, run)| {
            let mut outcome = execute(index, run, threads)?;
            outcome.paging.rival_images = run.rival().map(|rival| rival_costs[&rival.label()]);
            keep(index, &outcome)?;
            Ok(outcome)
        })
    }

    /// Reorders that hold as many rows share a rival, which is run once.
    fn run_rivals(&self, runs: &[Run]) -> Result<HashMap<Label, u64>> {
        let mut seen = std::collections::HashSet::new();
        let rivals =
            Vec::from_iter(runs.iter().filter_map(Run::rival).filter(|rival| seen.insert(rival.label())));
        let outcomes = if rivals.is_empty() { Vec::new() } else { self.run_all(&rivals)? };
        Ok(outcomes.into_iter().map(|outcome| (outcome.label.clone(), outcome.cost())).collect())
    }

    /// This pool with no more threads than there is memory for. A run that cannot fit is an error.
    pub fn fitted_to(&self, runs: &[Run]) -> Result<Self> {
        let Some(largest) = runs.iter().max_by(|a, b| a.working_bytes().total_cmp(&b.working_bytes())) else {
            return Ok(*self);
        };
        let working = largest.working_bytes();
        let kept = runs.iter().map(Run::outcome_bytes).sum::<f64>();
        let what = format!("a run of {} insertions", Count(largest.insertions));
        let remedy = if kept > working {
            "raise --window or lower --repeats"
        } else if largest.preload.is_some() {
            "lower --insertions or --preload"
        } else {
            "lower --insertions"
        };
        memory::require(working + kept, self.memory_bytes, &what, remedy)?;
        let threads = self.threads.min(((self.memory_bytes - kept) / working) as usize).max(1);
        Ok(Self { threads, ..*self })
    }

    /// Starts the jobs in order and stops at a failure, of which it returns the earliest.
    pub fn map<J: Sync, T: Send>(&self, jobs: &[J], work: impl Fn(&J) -> Result<T> + Sync) -> Result<Vec<T>> {
        if self.threads == 1 {
            return jobs.iter().map(work).collect();
        }
        let threads =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads.min(jobs.len()).max(1)).build();
        let threads = threads
            .map_err(|error| Error::Resource(format!("cannot start threads: {error}; lower --threads")))?;
        let results = Mutex::new(Vec::with_capacity(jobs.len()));
        let failed = Mutex::new(false);
        threads.install(|| {
            jobs.iter().enumerate().take_while(|_| !*failed.lock()).par_bridge().for_each(|(index, job)| {
                let result = work(job);
                *failed.lock() |= result.is_err();
                results.lock().push((index, result));
            });
        });
        let mut results = results.into_inner();
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
