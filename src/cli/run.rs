//! `ibufsim run`.

use std::path::PathBuf;

use super::Context;
use crate::Result;
use crate::metrics::Outcome;
use crate::report::{self, Digest, Format, Row, Staging, rows};
use crate::sweep::Sweep;
use crate::workload::{Settings, Workload};

const EXAMPLES: &str = "\
Examples:
  ibufsim run                                       the paper's set-up under its three policies
  ibufsim run --keys uniform,pareto:0.5 --buffer 100,2500 --insertions 1M --repeats 5
  ibufsim run --trace io.csv --column lbn --where op=2a --windows --format csv
  ibufsim run workloads/buffer-sizes.toml --out results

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

    /// Also write CSVs, figures, a report and the workload that repeats the run to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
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

pub(super) fn execute(args: Args, context: &Context) -> Result<()> {
    let from_file = args.workload.as_deref().map(Settings::from_file).transpose()?;
    let settings = from_file.unwrap_or_default().overridden_by(args.settings);
    let workload = Workload::resolve(settings, context.registry)?;
    let sweep = Sweep::plan(&workload, context.pool.memory_bytes)?;
    let files = args.out.as_deref().map(Staging::new).transpose()?;
    let outcomes = context.pool.run_all(&sweep.runs)?;
    if let Some(mut files) = files {
        report::stage_sweep(&mut files, &workload.settings.to_toml()?, &outcomes)?;
        files.commit()?;
    }
    args.shown.print(&outcomes, context)?;
    args.out.inspect(|out| context.console.note_report(out));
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
        if context.console.format == Format::Table {
            let digest = Digest::of(rows);
            context.console.print_rows(&digest.heading, digest.rows)
        } else {
            context.console.print_rows("", rows)
        }
    }
}
