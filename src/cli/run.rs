//! `ibufsim run`.

use std::path::PathBuf;

use super::Context;
use crate::base::memory;
use crate::experiment::metrics::Outcome;
use crate::experiment::sweep::{Run, Shard, Sweep};
use crate::input::workload::{Settings, Workload};
use crate::report::folder::{Folder, Manifest};
use crate::report::{Answer, Digest, FlushLog, Format, Row, rows};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim run                                       the paper's set-up under its three policies
  ibufsim run --keys uniform,pareto:0.5 --buffer 100,2500 --insertions 1M --repeats 5
  ibufsim run --trace io.csv --column lbn --where op=2a --windows --format csv
  ibufsim run --engine mysql --policy random-ball,golden-gate
  ibufsim run workloads/buffer-sizes.toml --out results/sizes

Counts read as 5000000, 5_000_000, 5e6 or 5M. Comma lists run their cross product.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    /// A TOML file of settings, named as the flags are; flags override it
    #[arg(value_name = "WORKLOAD.toml")]
    workload: Option<PathBuf>,

    #[command(flatten)]
    settings: Settings,

    #[command(flatten, next_help_heading = "Results")]
    shown: Shown,

    /// Also write CSVs, figures and a report to this folder; the same command resumes there
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Replace what that folder holds, once the new results are complete
    #[arg(long, requires = "out")]
    overwrite: bool,

    /// Run only share I of N, counting from 1; `ibufsim merge` joins the shares
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// Also write a CSV row for every flush: its insertion, leaf bounds, batch, wait and split
    #[arg(long, value_name = "FILE")]
    flush_log: Option<PathBuf>,
}

/// Which rows go to standard output.
#[derive(clap::Args)]
pub(super) struct Shown {
    /// Print a row for each window, not for each run
    #[arg(long)]
    windows: bool,

    /// Print the histograms of batch size and wait
    #[arg(long, conflicts_with = "windows")]
    histograms: bool,
}

pub(super) fn execute(mut args: Args, context: &Context) -> Result<()> {
    args.workload = args.workload.or_else(|| args.settings.take_trailing_workload());
    let from_file = args.workload.as_deref().map(Settings::from_file).transpose()?;
    let settings = from_file.unwrap_or_default().overridden_by(args.settings);
    settings.comma_warnings().iter().for_each(|warning| context.console.note(&format!("warning: {warning}")));
    let workload = Workload::resolve(settings, context.registry)?;
    if let Some(log) = args.flush_log.as_ref().and_then(|log| log.canonicalize().ok())
        && args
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
    let mut sweep = Sweep::plan(&workload, context.pool.memory_bytes)?;
    if args.out.is_some() {
        sweep.prepare_figures();
    } else if !args.shown.windows {
        sweep.runs.iter_mut().for_each(|run| run.keeps_windows = false);
    }
    let shard = args.shard.unwrap_or(Shard::WHOLE);
    let runs = sweep.share(shard);
    // Refusals come before anything is written.
    context.pool.fitted_to(&runs)?;
    if args.shown.windows && context.console.format == Format::Table {
        // A table is laid out as a whole.
        const BYTES_PER_ROW: f64 = 3e3;
        let rows = runs.iter().map(|run| run.insertions.div_ceil(run.window) as f64).sum::<f64>();
        let remedy = "raise --window, or use --format csv";
        memory::require(rows * BYTES_PER_ROW, context.pool.memory_bytes, "the table of windows", remedy)?;
    }
    let open = |out| Folder::open(out, Manifest::of(&workload, &sweep, shard)?, args.overwrite);
    let folder = args.out.as_deref().map(open).transpose()?;
    sweep.trace.iter().for_each(|trace| context.console.note_trace(trace));
    workload.left_out.iter().for_each(|note| context.console.note(note));
    if workload.settings.writes.writes.is_none() && !workload.configs[0].rules.upsert {
        sweep
            .trace
            .iter()
            .filter_map(|trace| trace.repeats_note())
            .for_each(|note| context.console.note(&format!("note: {note}")));
    }

    let (log, pool) = (args.flush_log.as_deref().map(FlushLog::new).transpose()?, &context.pool);
    let execute = |index, run: &Run| match &log {
        Some(log) => log.record(index, run, pool.progress),
        None => run.execute(pool.progress, None),
    };
    let outcomes = match folder {
        Some(folder) => {
            // A saved run has no record of its flushes, so a log needs every run.
            let (known, note) = folder.load(&runs, log.is_some())?;
            note.inspect(|note| context.console.note(note));
            let outcomes = folder.complete(&runs, known, pool, execute)?;
            folder.finish(&outcomes)?;
            outcomes
        }
        None => pool.run_each(&runs, execute)?,
    };
    log.map_or(Ok(()), |log| log.finish(&runs))?;
    args.shown.print(&outcomes, context)?;
    args.out.filter(|_| shard == Shard::WHOLE).inspect(|out| context.console.note_report(out));
    Ok(())
}

impl Shown {
    pub fn print(&self, outcomes: &[Outcome], context: &Context) -> Result<()> {
        let rows: Box<dyn Iterator<Item = Row>> = if self.windows {
            Box::new(rows::windows(outcomes))
        } else if self.histograms {
            Box::new(rows::histograms(outcomes))
        } else {
            Box::new(rows::summary(outcomes))
        };
        if outcomes.iter().any(Outcome::is_yardstick) {
            context.console.note(&format!("note: {}", rows::YARDSTICK));
        }
        if self.windows && !outcomes.iter().all(Outcome::obeys_upper_bound) {
            context.console.note(&format!("note: {}", rows::NO_UPPER_BOUND));
        }
        if context.console.format == Format::Table {
            let digest = Digest::of(rows);
            context.console.print_rows(&digest.heading, digest.rows)?;
            if self.windows || self.histograms || outcomes.is_empty() {
                return Ok(());
            }
            let has_all = outcomes.iter().any(Outcome::is_yardstick)
                && outcomes.iter().any(|run| run.label.policy == "flush-all");
            let hint = if has_all { "" } else { " --policy all compares every policy." };
            context.console.print(|out| writeln!(out, "\n{}{hint}", Answer::of(outcomes).verdict()))
        } else {
            context.console.print_rows("", rows)
        }
    }
}
