//! A sweep of runs, from its settings to its results.

use std::path::{Path, PathBuf};

use super::{Job, Table, note_trace};
use crate::base::memory;
use crate::experiment::metrics::Outcome;
use crate::experiment::sweep::{Run, Shard, Sweep};
use crate::input::workload::{Settings, Workload};
use crate::report::folder::{Folder, Manifest};
use crate::report::{Answer, FlushLog, rows, sweep_page};
use crate::{Error, Result};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// A TOML file of settings, named as the flags are; flags override it
    #[arg(value_name = "WORKLOAD.toml")]
    workload: Option<PathBuf>,

    #[command(flatten)]
    settings: Settings,

    /// Also write CSVs, figures and a report to this folder; the same command resumes there
    #[arg(long, help_heading = "Results", value_name = "DIR")]
    out: Option<PathBuf>,

    /// Replace what that folder holds, once the new results are complete
    #[arg(long, help_heading = "Results", requires = "out")]
    overwrite: bool,

    /// Run only share I of N, counting from 1; `ibufsim merge` joins the shares
    #[arg(long, help_heading = "Results", value_name = "I/N")]
    shard: Option<Shard>,

    /// Also write a CSV row for every flush: its insertion, leaf bounds, batch, wait and split
    #[arg(long, help_heading = "Results", value_name = "FILE")]
    flush_log: Option<PathBuf>,
}

/// What the caller will read, so that nothing else need be kept.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Totals,
    Windows,
    TableOfWindows,
    Everything,
}

impl Args {
    /// Where a report will be written. A shard gets none.
    pub fn report_folder(&self) -> Option<PathBuf> {
        self.out.clone().filter(|_| self.shard.is_none_or(|shard| shard == Shard::WHOLE))
    }

    pub fn execute(mut self, job: &Job, wanted: Wanted) -> Result<Results> {
        self.workload = self.workload.or_else(|| self.settings.take_trailing_workload());
        let from_file = self.workload.as_deref().map(Settings::from_file).transpose()?;
        let settings = from_file.unwrap_or_default().overridden_by(self.settings);
        // A program's lists are no slip of the keyboard.
        if wanted != Wanted::Everything {
            settings.comma_warnings().iter().for_each(|warning| job.note(&format!("warning: {warning}")));
        }
        let mut workload = Workload::resolve(settings, job.registry)?;
        if let Some(log) = self.flush_log.as_ref().and_then(|log| log.canonicalize().ok())
            && self
                .workload
                .iter()
                .chain(&workload.settings.trace)
                .any(|input| input.canonicalize().is_ok_and(|input| input == log))
        {
            return Err(Error::usage(format!(
                "--flush-log would overwrite {}, which is an input",
                log.display()
            )));
        }
        let mut sweep = job.plan(&mut workload)?;
        if self.out.is_some() || wanted == Wanted::Everything {
            sweep.prepare_figures();
        } else if wanted == Wanted::Totals {
            sweep.runs.iter_mut().for_each(|run| run.keeps_windows = false);
        }
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let runs = sweep.share(shard);
        // Refusals come before anything is written.
        job.pool.fitted_to(&runs)?;
        if wanted == Wanted::TableOfWindows {
            // A table is laid out as a whole.
            const BYTES_PER_ROW: f64 = 3e3;
            let rows = runs.iter().map(|run| run.insertions.div_ceil(run.window) as f64).sum::<f64>();
            let remedy = "raise --window, or use --format csv";
            memory::require(rows * BYTES_PER_ROW, job.pool.memory_bytes, "the table of windows", remedy)?;
        }
        let open = |out| Folder::open(out, Manifest::of(&workload.settings, &sweep, shard)?, self.overwrite);
        let folder = self.out.as_deref().map(open).transpose()?;
        sweep.trace.iter().for_each(|trace| note_trace(trace, job.pool.progress));
        workload.left_out.iter().for_each(|note| job.note(note));
        if workload.settings.writes.writes.is_none() && !workload.configs[0].rules.upsert {
            sweep
                .trace
                .iter()
                .filter_map(|trace| trace.repeats_note())
                .for_each(|note| job.note(&format!("note: {note}")));
        }

        let (log, pool) = (self.flush_log.as_deref().map(FlushLog::new).transpose()?, &job.pool);
        let execute = |index, run: &Run| match &log {
            Some(log) => log.record(index, run, pool.progress),
            None => run.execute(pool.progress, None),
        };
        let outcomes = match folder {
            Some(folder) => {
                // A saved run has no record of its flushes, so a log needs every run.
                let (known, note) = folder.load(&runs, log.is_some())?;
                note.inspect(|note| job.note(note));
                let outcomes = folder.complete(&runs, known, pool, execute)?;
                folder.finish(&outcomes)?;
                outcomes
            }
            None => pool.run_each(&runs, execute)?,
        };
        log.map_or(Ok(()), |log| log.finish(&runs))?;
        Ok(Results { outcomes, settings: workload.settings, sweep, shard })
    }
}

/// What [`Runner::run`](crate::Runner::run) found.
pub struct Results {
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) settings: Settings,
    sweep: Sweep,
    shard: Shard,
}

impl Results {
    /// A row for each run.
    pub fn summary(&self) -> Table {
        Table::of(rows::summary(&self.outcomes))
    }

    /// A row for each window of each run.
    pub fn windows(&self) -> Table {
        Table::of(rows::windows(&self.outcomes))
    }

    /// The histograms of batch size and wait.
    pub fn histograms(&self) -> Table {
        Table::of(rows::histograms(&self.outcomes))
    }

    /// Which of the varied settings costs least, in plain sentences whose wording may change.
    pub fn answer(&self) -> String {
        Answer::of(&self.settings, &self.outcomes).paragraphs().join("\n")
    }

    /// The report, as one self-contained page.
    pub fn html(&self) -> Result<String> {
        if self.outcomes.is_empty() {
            return Err(Error::usage("this shard has no runs to report"));
        }
        Ok(sweep_page(&self.settings, &self.outcomes)?.html().into_string())
    }

    /// Writes the folder that `--out` would. Other results there are an error, unless `overwrite`.
    pub fn save(&self, folder: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        let folder =
            Folder::open(folder.as_ref(), Manifest::of(&self.settings, &self.sweep, self.shard)?, overwrite)?;
        folder.save_all(&self.outcomes)?;
        folder.finish(&self.outcomes)
    }
}
