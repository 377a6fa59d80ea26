//! `ibufsim size`.

use super::Context;
use crate::Result;
use crate::api::size;
use crate::report::Format;

const EXAMPLES: &str = "\
Examples:
  ibufsim size --rows 100M --target 3 --page-size 16KiB --entry-size 18
  ibufsim size --rows 10G --buffer 64MiB,1GiB --entry-size 18 --leaf 900 --out results/size
  ibufsim size --trace keys.txt --target 10 --policy adaptive

The merge ratio is that of the last tenth of the rows: what the grown index gets.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    #[command(flatten)]
    job: size::Args,
}

pub(super) fn execute(args: Args, context: &Context) -> Result<()> {
    let out = args.job.out.clone();
    let sizes = args.job.execute(&context.job(), false)?;
    context.console.print_rows("", sizes.sizing.rows())?;
    if context.console.format == Format::Table {
        context.console.print(|out| writeln!(out, "\n{}", sizes.answer()))?;
    }
    out.inspect(|out| context.console.note_report(out));
    Ok(())
}
