//! `ibufsim size`.

use ibufsim_model::base::progress::Progress;
use ibufsim_report::Format;

use super::Context;
use crate::Result;
use crate::api::size;

const EXAMPLES: &str = "\
Examples:
  ibufsim size --rows 100M --target 3 --page-size 16KiB --entry-size 18
  ibufsim size --rows 10G --buffer 64MiB,1GiB --entry-size 18 --leaf 900 --out results/size
  ibufsim size --trace keys.txt --target 10 --policy adaptive
  ibufsim size --trace sample.txt --rows 100M --target 3
  ibufsim size --engine sqlite --keys uuid4 --rows 1M --target 5

Under postgres and sqlite it finds the rows that an application must hold for --reorder sweep, or
for --reorder batch. With --policy it finds the change buffer that the engine would need.

rows_per_write counts every row that was written, absorbed ones too, for each page written. It and
the merge ratio are those of the last tenth of the rows: what the grown index gets.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    #[command(flatten)]
    job: size::Args,
}

pub(super) fn execute(args: Args, context: &Context) -> Result<()> {
    context.console.columns.check(&crate::studies::sizing::column_names())?;
    let out = args.job.out.clone();
    let sizes = args.job.execute(&context.job(), false)?;
    context.console.print_rows(sizes.sizing.rows(), |_| sizes.sizing.digest())?;
    context.console.print_answer(&sizes.sizing.answer())?;
    if context.console.format != Format::Table {
        for limit in sizes.sizing.limits.iter().chain(&sizes.sizing.assumed) {
            context.console.note(&format!("note: {limit}"));
        }
    }
    if let Some(out) = &out {
        context.console.note_report(out);
    }
    Ok(())
}
