//! `ibufsim run`.

use ibufsim_experiment::metrics::Outcome;
use ibufsim_model::base::progress::Progress;
use ibufsim_report::{Comparison, Digest, Format, Grain, answer};

use super::Context;
use crate::Result;
use crate::api::run::{self, Wanted};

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
    #[command(flatten)]
    job: run::Args,

    #[command(flatten, next_help_heading = "Results")]
    shown: Shown,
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
    args.shown.check(context)?;
    let wanted = match (args.shown.windows, context.console.format) {
        (false, _) => Wanted::Totals,
        (true, Format::Table) => Wanted::TableOfWindows,
        (true, _) => Wanted::Windows,
    };
    let report = args.job.report_folder();
    let results = args.job.execute(&context.job(), wanted)?;
    args.shown.print(&results.comparison(), context)?;
    if let Some(out) = &report {
        context.console.note_report(out);
    }
    Ok(())
}

impl Shown {
    fn grain(&self) -> Grain {
        match (self.windows, self.histograms) {
            (true, _) => Grain::Window,
            (_, true) => Grain::Bucket,
            _ => Grain::Run,
        }
    }

    /// A mistyped column must not be found only after the work.
    pub fn check(&self, context: &Context) -> Result<()> {
        let costs = ["leaf_writes", "node_writes", "page_reads_and_writes"];
        context.console.columns.check(&[&self.grain().names()[..], &costs].concat())
    }

    pub fn print(&self, comparison: &Comparison, context: &Context) -> Result<()> {
        let console = context.console;
        let outcomes = comparison.outcomes;
        let grain = self.grain();
        if outcomes.iter().any(Outcome::is_yardstick) {
            console.note(&format!("note: {}", answer::YARDSTICK));
        }
        if grain == Grain::Window && !outcomes.iter().all(Outcome::obeys_upper_bound) {
            console.note(&format!("note: {}", answer::NO_UPPER_BOUND));
        }
        console.print_rows(grain.rows(outcomes), |_| Digest::of_runs(comparison, grain))?;
        if console.format != Format::Table || grain != Grain::Run {
            for limit in &answer::limits(comparison) {
                console.note(&format!("note: {limit}"));
            }
            return Ok(());
        }
        if let Some(suite) = Digest::of_suite(comparison) {
            console.print_further(&suite)?;
        }
        console.print_answer(&answer::of(comparison))
    }
}
