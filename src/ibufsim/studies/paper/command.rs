//! `ibufsim paper`.

use std::path::Path;

use ibufsim_experiment::workload::{flagged, positive};
use ibufsim_model::base::count::Count;
use ibufsim_model::config::Config;
use ibufsim_report::{ColumnChoice, Digest, Staging, columns};

use super::{Claim, Plan, Reproduction, TITLE, pgfplots, reproduce, reproduce_synthetic};
use crate::job::{Findings, Job, Out, Reported, Rows, Study};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim paper --out results/paper                then open results/paper/report.html
  ibufsim paper --out results/paper --repeats 5    with 95% bands
  ibufsim paper --out results/large --synthetic --buffer 25k";

/// The claims compare windows, so they need at least two.
const FEWEST_INSERTIONS: u64 = 100_000;
/// Every window of every seed is kept until the figures are drawn.
const MOST_REPEATS: u64 = 1_000;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true, mut_arg("out", Out::required))]
pub(crate) struct Args {
    #[command(flatten)]
    out: Out,

    /// Keys in each run; fewer give a quick look, not the paper's figures
    #[arg(long, value_name = "N", default_value = "5M")]
    insertions: Count,

    /// Run the paper's own sizes too: 50M rows for its opening figure, and 11M for each buffer size
    #[arg(long)]
    full: bool,

    /// Make only the simulated panels and the figure of skew, and judge only their claims
    #[arg(long, conflicts_with = "full")]
    synthetic: bool,

    /// With --synthetic, another buffer than the paper's, in keys [default: 2500]
    #[arg(long, value_name = "N", requires = "synthetic")]
    buffer: Option<Count>,

    /// With --synthetic, another leaf than the paper's, in keys [default: 160]
    #[arg(long, value_name = "N", requires = "synthetic")]
    leaf: Option<Count>,

    /// Seed of the keys and of the policies' coin flips
    #[arg(long, value_name = "N", default_value = "1")]
    seed: Count,

    /// Run everything with this many consecutive seeds, and draw 95% bands
    #[arg(long, value_name = "N", default_value = "1")]
    repeats: Count,
}

impl Study for Args {
    type Findings = Reproduction;

    fn columns(&self) -> Vec<&'static str> {
        vec!["claim", "expected", "measured", "verdict", "rule"]
    }

    fn report_folder(&self) -> Option<&Path> {
        self.out.folder()
    }

    fn execute(self, job: &Job) -> Result<Reproduction> {
        let paper = Config::default();
        let sizes = paper
            .buffer(self.buffer.map_or(paper.buffer, Count::size))
            .leaf(self.leaf.map_or(paper.leaf, Count::size));
        sizes.check().map_err(flagged)?;
        let plan = Plan {
            sizes,
            insertions: self.insertions.0,
            is_full: self.full,
            seed: self.seed.0,
            repeats: positive("--repeats", self.repeats)?,
        };
        if plan.insertions < FEWEST_INSERTIONS {
            return Err(Error::usage(format!("--insertions must be at least {}", Count(FEWEST_INSERTIONS))));
        }
        if sizes.buffer as u64 > plan.insertions / 4 {
            return Err(Error::usage(
                "--buffer must be at most a quarter of --insertions, or there are no curves to judge",
            ));
        }
        if plan.repeats > MOST_REPEATS {
            return Err(Error::usage(format!("--repeats must be at most {}", Count(MOST_REPEATS))));
        }
        let reproduce = if self.synthetic { reproduce_synthetic } else { reproduce };
        self.out.saving(&[], || reproduce(plan, job.registry, &job.pool))
    }
}

impl Findings for Reproduction {
    fn rows(&self) -> Rows<'_> {
        Box::new(self.claims.iter().map(Claim::row))
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        vec![Digest::new(self.rows().collect(), &["verdict"], &["claim"])]
    }

    fn paragraphs(&self) -> Vec<String> {
        self.report.lead.clone()
    }
}

impl Reported for Reproduction {
    const TITLE: &str = TITLE;

    fn stage(&self, files: &mut Staging) -> Result<()> {
        files.add_csv("summary.csv", columns::summary(&self.runs))?;
        files.add_csv("windows.csv", columns::windows(&self.runs_in_the_papers_windows()))?;
        files.add_csv("claims.csv", self.rows())?;
        files.add_text("figure-rates.tex", &pgfplots::rates())?;
        files.add_text("figure-skew.tex", &pgfplots::skew())?;
        self.report.stage(files)
    }
}
