//! A sweep of runs, from its settings to its results.

mod command;
mod logging;
mod results;

use std::path::{Path, PathBuf};

pub(crate) use command::{Command, Shown, ShownRuns};
use ibufsim_experiment::sweep::{Run, Shard};
use ibufsim_experiment::workload::{RunFlags, Settings, Workload};
use ibufsim_model::base::memory;
use ibufsim_report::folder::{self, Folder, Manifest, is_standard_output};
use ibufsim_report::{LogKind, answer, resolved};
use logging::Logging;
pub use results::Results;

use crate::job::Job;
use crate::{Error, Result};

#[derive(clap::Args)]
#[group(skip)]
#[command(group = clap::ArgGroup::new("written").args(["out", "flush_log", "leaf_log"]).multiple(true))]
pub(crate) struct Args {
    /// A TOML file of settings, named as the flags are; flags override it
    #[arg(value_name = "WORKLOAD.toml")]
    workload: Option<PathBuf>,

    #[command(flatten)]
    settings: RunFlags,

    /// Also write CSVs, figures and a report to this folder; the same command resumes there
    #[arg(long, help_heading = "Results", value_name = "DIR")]
    out: Option<PathBuf>,

    /// Replace what that folder or a log's file holds, once the new results are complete
    #[arg(long, help_heading = "Results", requires = "written")]
    overwrite: bool,

    /// Run only share I of N, counting from 1; `ibufsim merge` joins the shares
    #[arg(long, help_heading = "Results", value_name = "I/N")]
    shard: Option<Shard>,

    /// Also write a CSV row for every flush: its insertion, leaf bounds, batch, wait and split; `-` prints it in place of the results
    #[arg(long, help_heading = "Results", value_name = "FILE")]
    flush_log: Option<PathBuf>,

    /// Also write a CSV row for every leaf at each window's end: its bounds, its stored and pending keys, and its weight; `-` prints it in place of the results
    #[arg(long, help_heading = "Results", value_name = "FILE")]
    leaf_log: Option<PathBuf>,
}

/// What the caller will read, so that nothing else need be kept.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Totals,
    Windows,
    TableOfWindows,
    Everything,
}

/// `--policy all` has had these for less long than it has had the others.
const NEWER_POLICIES: [&str; 2] = ["second-chance-ball", "second-chance-gate"];

/// A folder that was begun when `all` stood for fewer policies resumes with those.
fn keep_to_the_folders_policies(workload: &mut Workload, folder: &Path) {
    let mut earlier = workload.settings.clone();
    earlier.policies.policy.retain(|name| !NEWER_POLICIES.contains(&name.as_str()));
    if earlier != workload.settings && Manifest::is_at(folder, &earlier) {
        workload.settings = earlier;
        workload.policies.retain(|policy| !NEWER_POLICIES.contains(&policy.name.as_str()));
        workload.notes.push(format!(
            "this folder was begun without {}; --overwrite runs it afresh with them",
            NEWER_POLICIES.join(" and ")
        ));
    }
}

impl Args {
    /// Where a report will be written. A shard gets none.
    fn report_folder(&self) -> Option<&Path> {
        self.out.as_deref().filter(|_| self.shard.is_none_or(|shard| shard == Shard::WHOLE))
    }

    fn prints_a_log(&self) -> bool {
        self.flush_log.iter().chain(&self.leaf_log).any(|log| is_standard_output(log))
    }

    /// Nothing that is written may take the place of an input, or of something else that is written.
    fn check_paths(&self, workload: Option<&Path>, traces: &[PathBuf]) -> Result<()> {
        let is_claimed = |path: &Path| self.out.as_ref().is_some_and(|out| folder::is_claimed(out, path));
        if let Some(trace) = traces.iter().find(|trace| trace.is_file() && is_claimed(trace)) {
            return Err(Error::usage(format!(
                "--out would overwrite {}, which is an input",
                trace.display()
            )));
        }
        let logs = Vec::from_iter(self.flush_log.iter().chain(&self.leaf_log));
        if logs.iter().filter(|log| is_standard_output(log)).count() > 1 {
            return Err(Error::usage("--flush-log and --leaf-log cannot both go to standard output"));
        }
        let mut written = self.out.iter().chain(logs.into_iter().filter(|log| !is_standard_output(log)));
        if let Some(path) = written.find(|path| {
            traces.iter().any(|trace| trace.is_dir() && resolved(path).starts_with(resolved(trace)))
        }) {
            return Err(Error::usage(format!(
                "{} lies in the folder of --trace, and would be read as keys next time",
                path.display()
            )));
        }
        for (kind, log, other) in
            [(LogKind::Flush, &self.flush_log, &None), (LogKind::Leaf, &self.leaf_log, &self.flush_log)]
        {
            let Some(log) = log.as_ref().filter(|log| !is_standard_output(log)) else { continue };
            let mut inputs = traces.iter().map(PathBuf::as_path).chain(workload);
            let obstacle = if log.is_file() && inputs.any(|input| resolved(input) == resolved(log)) {
                "an input"
            } else if is_claimed(log) {
                "among the results under --out; choose another name"
            } else if other.as_ref().is_some_and(|other| resolved(other) == resolved(log))
                && (log.is_file() || !log.exists())
            {
                "the file of --flush-log"
            } else {
                if !self.overwrite {
                    kind.check_replaceable(log)?;
                }
                continue;
            };
            return Err(Error::usage(format!(
                "{} would overwrite {}, which is {obstacle}",
                kind.flag(),
                log.display()
            )));
        }
        Ok(())
    }

    pub fn execute(mut self, job: &Job, wanted: Wanted) -> Result<Results> {
        let (settings, file) = Settings::from(std::mem::take(&mut self.settings))
            .over_file(self.workload.take(), job.pool.progress)?;
        let asks_for_all = settings.policies.policy.iter().any(|name| name.trim() == "all");
        let mut workload = Workload::resolve(settings, job.registry)?;
        if asks_for_all
            && !self.overwrite
            && let Some(out) = &self.out
        {
            keep_to_the_folders_policies(&mut workload, out);
        }
        self.check_paths(file.as_deref(), &workload.settings.trace)?;
        let mut sweep = job.plan(&mut workload)?;
        if self.out.is_some() || wanted == Wanted::Everything {
            sweep.prepare_figures();
        } else if wanted == Wanted::Totals {
            for run in &mut sweep.runs {
                run.record.keeps_windows = false;
            }
        }
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let runs = sweep.share(shard);
        // Refusals come before anything is written.
        job.pool.fitted_to(&runs)?;
        if wanted == Wanted::TableOfWindows {
            // A table is laid out as a whole.
            const BYTES_PER_ROW: f64 = 3e3;
            let rows = runs.iter().map(|run| run.insertions.div_ceil(run.record.window) as f64).sum::<f64>();
            let remedy = "raise --window, or use --format csv";
            memory::require(rows * BYTES_PER_ROW, job.pool.memory_bytes, "the table of windows", remedy)?;
        }
        let open = |out| {
            Folder::open(
                out,
                Manifest::of(&workload.settings, sweep.runs.len(), shard)?
                    .with_trace(sweep.trace.as_deref())?,
                self.overwrite,
            )
        };
        let folder = self.out.as_deref().map(open).transpose()?;
        if workload.settings.writes.writes.is_none()
            && !workload.rules.upsert
            && let Some(note) = sweep.trace.as_ref().and_then(|trace| trace.repeats_note())
        {
            job.note(&format!("note: {note}"));
        }

        if self.leaf_log.is_some()
            && let Some(warning) = logging::size_warning(&runs)
        {
            job.note(&warning);
        }

        // Each takes about a hundred bytes.
        const MOST_KEPT_LEAVES: f64 = 2e6;
        let keeps_leaves = wanted == Wanted::Everything
            && runs.iter().map(Run::most_leaves).sum::<f64>() <= MOST_KEPT_LEAVES;
        let logging = Logging::new(self.flush_log.as_deref(), self.leaf_log.as_deref(), keeps_leaves)?;
        let pool = &job.pool;
        let execute = |index, run: &Run, threads| logging.execute(index, run, threads, pool.progress);
        let outcomes = match folder {
            Some(folder) => {
                let (known, notes) = folder.load(&runs, logging.needs_every_run())?;
                for note in &notes {
                    job.note(note);
                }
                let outcomes = folder.complete(&runs, known, pool, execute)?;
                folder.finish(&outcomes)?;
                outcomes
            }
            None => pool.run_each(&runs, execute, |_, _| Ok(()))?,
        };
        let leaves = logging.finish(&runs)?;
        let manifest = Manifest::of(&workload.settings, sweep.runs.len(), shard)?;
        let results = Results {
            outcomes,
            leaves,
            settings: workload.settings,
            manifest,
            trace: sweep.trace,
            folder: None,
        };
        if wanted == Wanted::Everything {
            for limit in &answer::limits(&results.comparison()) {
                job.note(&format!("note: {limit}"));
            }
        }
        Ok(results)
    }
}
