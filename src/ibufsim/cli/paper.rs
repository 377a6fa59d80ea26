//! `ibufsim paper`.

use std::path::PathBuf;

use ibufsim_experiment::workload::positive;
use ibufsim_model::base::count::Count;
use ibufsim_report::Digest;

use super::Context;
use crate::api::Overwrite;
use crate::studies::paper::{self, Claim, Plan};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim paper --out results/paper                then open results/paper/report.html
  ibufsim paper --out results/paper --repeats 5    with 95% bands";

/// The claims compare windows, so they need at least two.
const FEWEST_INSERTIONS: u64 = 100_000;
/// Every window of every seed is kept until the figures are drawn.
const MOST_REPEATS: u64 = 1_000;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    /// The folder for the report, the figures and their data
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Keys in each run; fewer give a quick look, not the paper's figures
    #[arg(long, value_name = "N", default_value = "5M")]
    insertions: Count,

    /// Run the paper's own sizes too: 50M rows for its opening figure, and 11M for each buffer size
    #[arg(long)]
    full: bool,

    /// Seed of the keys and of the policies' coin flips
    #[arg(long, value_name = "N", default_value = "1")]
    seed: Count,

    /// Run everything with this many consecutive seeds, and draw 95% bands
    #[arg(long, value_name = "N", default_value = "1")]
    repeats: Count,
}

pub(super) fn execute(args: &Args, context: &Context) -> Result<()> {
    let plan = Plan {
        insertions: args.insertions.0,
        is_full: args.full,
        seed: args.seed.0,
        repeats: positive("--repeats", args.repeats)?,
    };
    if plan.insertions < FEWEST_INSERTIONS {
        return Err(Error::usage(format!("--insertions must be at least {}", Count(FEWEST_INSERTIONS))));
    }
    if plan.repeats > MOST_REPEATS {
        return Err(Error::usage(format!("--repeats must be at most {}", Count(MOST_REPEATS))));
    }
    context.console.columns.check(&["claim", "expected", "measured", "verdict", "rule"])?;
    let mut folder = args.overwrite.open(&args.out, paper::TITLE, &[])?;
    let (claims, answer) = paper::reproduce(plan, context.registry, &context.pool, &mut folder.files)?;
    folder.commit()?;
    context.console.print_rows(claims.iter().map(Claim::row), |rows| {
        Digest::new(rows.collect(), &["verdict"], &["claim"])
    })?;
    context.console.print_answer(&answer)?;
    context.console.note_report(&args.out);
    Ok(())
}
