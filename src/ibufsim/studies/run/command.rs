//! `ibufsim run` on the command line, which also chooses the rows to print.

use std::path::Path;

use ibufsim_experiment::metrics::{Outcome, Window};
use ibufsim_experiment::workload::Settings;
use ibufsim_report::{ColumnChoice, Comparison, Digest, Format, Grain, answer};

use super::{Args, Results, Wanted};
use crate::Result;
use crate::job::{Findings, Job, Rows, Study};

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
pub(crate) struct Command {
    #[command(flatten)]
    runs: Args,

    #[command(flatten, next_help_heading = "Results")]
    shown: Shown,
}

/// Which rows go to standard output.
#[derive(clap::Args)]
pub(crate) struct Shown {
    /// Print a row for each window, not for each run
    #[arg(long)]
    windows: bool,

    /// Print the histograms of batch size and wait
    #[arg(long, conflicts_with = "windows")]
    histograms: bool,
}

impl Study for Command {
    type Findings = ShownRuns;

    fn columns(&self) -> Vec<&'static str> {
        self.shown.columns()
    }

    fn report_folder(&self) -> Option<&Path> {
        self.runs.report_folder()
    }

    fn takes_standard_output(&self) -> bool {
        self.runs.prints_a_log()
    }

    fn execute(self, job: &Job) -> Result<ShownRuns> {
        let wanted = match (self.shown.windows, job.format) {
            (false, _) => Wanted::Totals,
            (true, Some(Format::Table)) => Wanted::TableOfWindows,
            (true, _) => Wanted::Windows,
        };
        let Results { settings, outcomes, .. } = self.runs.execute(job, wanted)?;
        Ok(self.shown.of(settings, outcomes, job))
    }
}

impl Shown {
    fn grain(&self) -> Grain {
        match (self.windows, self.histograms) {
            (true, _) => Grain::Window,
            (_, true) => Grain::Bucket,
            _ => Grain::Run,
        }
    }

    pub fn columns(&self) -> Vec<&'static str> {
        let costs = ["leaf_writes", "node_writes", "page_reads_and_writes"];
        [&self.grain().names()[..], &costs].concat()
    }

    pub fn of(&self, settings: Settings, outcomes: Vec<Outcome>, job: &Job) -> ShownRuns {
        if outcomes.iter().any(Outcome::is_yardstick) {
            job.note(&format!("note: {}", answer::YARDSTICK));
        }
        if self.windows && !outcomes.iter().all(Outcome::obeys_upper_bound) {
            job.note(&format!("note: {}", answer::NO_UPPER_BOUND));
        }
        let has_bound = |run: &&Outcome| run.obeys_upper_bound() && !run.is_yardstick();
        if self.windows && outcomes.iter().filter(has_bound).flat_map(|run| &run.windows).any(beats_its_bound)
        {
            job.note(&format!("note: {}", answer::BOUND_BEATEN));
        }
        if self.windows
            && outcomes.iter().any(|run| run.total().tight_bound.is_some() && run.total().counts.splits > 0)
        {
            job.note(&format!("note: {}", answer::BOUND_AT_END));
        }
        ShownRuns { settings, outcomes, grain: self.grain() }
    }
}

/// Whether a window's merge ratio is above the bound at its start by more than chance explains:
/// a mean of `n` batches strays by about one part in the square root of `n`, once `n` is large.
fn beats_its_bound(window: &Window) -> bool {
    if window.counts.flushes < 100 {
        return false;
    }
    let chance = 1.0 / (window.counts.flushes as f64).sqrt();
    match (window.counts.merge_ratio(), window.upper_bound_start) {
        (Some(ratio), Some(bound)) => ratio > bound * (1.0 + 3.0 * chance),
        _ => false,
    }
}

pub(crate) struct ShownRuns {
    settings: Settings,
    outcomes: Vec<Outcome>,
    grain: Grain,
}

impl ShownRuns {
    fn comparison(&self) -> Comparison<'_> {
        Comparison::of(&self.settings, &self.outcomes)
    }
}

impl Findings for ShownRuns {
    fn rows(&self) -> Rows<'_> {
        self.grain.rows(&self.outcomes)
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        let comparison = self.comparison();
        let mut tables = vec![Digest::of_runs(&comparison, self.grain)];
        if self.grain == Grain::Run {
            tables.extend(Digest::of_suites(&comparison));
        }
        tables
    }

    fn paragraphs(&self) -> Vec<String> {
        if self.grain == Grain::Run { vec![answer::of(&self.comparison())] } else { Vec::new() }
    }

    fn limits(&self) -> Vec<String> {
        answer::limits(&self.comparison())
    }
}
