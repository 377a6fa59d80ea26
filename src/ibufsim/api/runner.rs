//! Starts jobs for a program, and tells it how they go.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use clap::{Args, FromArgMatches};
use ibufsim_model::base::progress::Progress;

use super::Workload;
use crate::job::{Findings, Job, Study, Table};
use crate::studies::{game, overhead, run, sizing, table};
use crate::{Error, Overheads, Registry, Result, Results, Sizes, TableCosts};

/// Follows a job, and can stop it. Any of the job's threads may call it, and often.
#[expect(unused_variables, reason = "the defaults ignore their arguments")]
pub trait Monitor: Sync {
    /// So much of the work is done. The total may still grow.
    fn progress(&self, done: u64, total: u64) {}

    /// What the command would print to standard error, such as how a trace was read.
    fn note(&self, message: &str) {}

    /// Whether to stop with [`Error::Cancelled`].
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Nobody is watching.
impl Monitor for () {}

/// Does what the commands `run`, `size`, `table`, `overhead` and `game` do.
///
/// ```
/// use ibufsim::{Registry, Runner, Workload};
///
/// let workload = Workload::new().set("keys", "tenants").set("insertions", "50k");
/// let results = Runner::new(&Registry::default()).run(&workload)?;
/// assert_eq!(results.summary().column("merge_ratio").map(<[_]>::len), Some(3));
/// # Ok::<(), ibufsim::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Runner<'a> {
    registry: &'a Registry,
    monitor: &'a dyn Monitor,
}

impl<'a> Runner<'a> {
    /// A runner that knows the registry's policies.
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry, monitor: &() }
    }

    /// Reports to `monitor`.
    #[must_use]
    pub fn monitor(self, monitor: &'a dyn Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Emulates every combination of the workload's lists.
    pub fn run(&self, workload: &Workload) -> Result<Results> {
        self.start(workload, |args: run::Args, job| args.execute(job, run::Wanted::Everything))
    }

    /// Finds how large a buffer must be, or what a given one buys. `figure` adds the runs that its figure needs.
    pub fn size(&self, workload: &Workload, figure: bool) -> Result<Sizes> {
        self.start(workload, |args: sizing::Args, job| args.find(job, figure))
    }

    /// Finds what the inserts into a table of PostgreSQL or SQLite cost. The setting `name` is the table's.
    pub fn table(&self, workload: &Workload) -> Result<TableCosts> {
        self.start(workload, table::Args::execute)
    }

    /// Measures what policies cost in time and memory, in the real buffer.
    pub fn overhead(&self, workload: &Workload) -> Result<Overheads> {
        self.start(workload, overhead::Args::execute)
    }

    /// Plays the ball-recycling game on fixed bins.
    pub fn game(&self, workload: &Workload) -> Result<Table> {
        self.start(workload, game::Args::execute).map(|rates| Table::of(rates.rows()))
    }

    fn start<A: Args + FromArgMatches, T>(
        &self,
        workload: &Workload,
        execute: impl FnOnce(A, &Job) -> Result<T>,
    ) -> Result<T> {
        let (args, resources) = workload.parse()?;
        let tally = Tally { monitor: self.monitor, done: 0.into(), total: 0.into() };
        let pool = resources.pool(&tally)?;
        let in_memory = workload.in_memory.clone();
        execute(args, &Job { registry: self.registry, pool, in_memory, format: None })
    }
}

struct Tally<'a> {
    monitor: &'a dyn Monitor,
    done: AtomicU64,
    total: AtomicU64,
}

impl Progress for Tally<'_> {
    fn add_work(&self, insertions: u64) {
        self.total.fetch_add(insertions, Relaxed);
    }

    fn advance(&self, insertions: u64) {
        self.monitor
            .progress(self.done.fetch_add(insertions, Relaxed) + insertions, self.total.load(Relaxed));
    }

    fn note(&self, message: &str) {
        self.monitor.note(message);
    }

    fn proceed(&self) -> Result<()> {
        if self.monitor.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
