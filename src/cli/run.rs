//! `ibufsim run`.

use super::Context;
use crate::Result;
use crate::api::run::{self, Wanted};
use crate::experiment::Progress;
use crate::experiment::metrics::Outcome;
use crate::input::workload::{PAPER_POLICIES, Settings};
use crate::report::{Answer, Digest, Format, Row, rows};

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
    let wanted = match (args.shown.windows, context.console.format) {
        (false, _) => Wanted::Totals,
        (true, Format::Table) => Wanted::TableOfWindows,
        (true, _) => Wanted::Windows,
    };
    let report = args.job.report_folder();
    let results = args.job.execute(&context.job(), wanted)?;
    args.shown.print(&results.settings, &results.outcomes, context)?;
    report.inspect(|out| context.console.note_report(out));
    Ok(())
}

impl Shown {
    pub fn print(&self, settings: &Settings, outcomes: &[Outcome], context: &Context) -> Result<()> {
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
        let (console, answer) = (context.console, Answer::of(settings, outcomes));
        if console.format == Format::Table {
            let digest = Digest::of(rows);
            console.print_rows(&digest.heading, digest.rows)?;
        } else {
            console.print_rows("", rows)?;
        }
        if console.format != Format::Table || self.windows || self.histograms {
            answer.limits().iter().for_each(|limit| console.note(&format!("note: {limit}")));
            return Ok(());
        }
        let mut lines = answer.lines();
        if let Some(last) = lines.last_mut().filter(|_| settings.policies.policy == PAPER_POLICIES) {
            *last += " --policy all compares every policy.";
        }
        console.print_answer(&lines)
    }
}
