//! `ibufsim game`.

use ibufsim_report::Digest;

use super::Context;
use crate::Result;
use crate::api::game;

const EXAMPLES: &str = "\
Examples:
  ibufsim game --weights uniform --bins 100 --balls 2500
  ibufsim game --weights zipf:0.99 --bins 1k --balls 2500 --policy fullest-bin,square-root,adaptive
  ibufsim game --weights 7,2,1 --balls 6 --exact

Each round the policy empties one bin, and its balls are thrown again. The rate is the mean number
of them once it has settled; rate_low and rate_high are its 95% interval.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    #[command(flatten)]
    job: game::Args,
}

pub(super) fn execute(args: Args, context: &Context) -> Result<()> {
    let (rows, answer) = args.job.execute(&context.job())?;
    let measures = ["rate", "rate_low", "rate_high", "lower_bound", "upper_bound"];
    context.console.print_rows(rows, |rows| Digest::new(rows, &["policy", "bins", "balls"], &measures))?;
    context.console.print_answer(&answer)
}
