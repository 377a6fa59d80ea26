//! `ibufsim size`.

use std::path::PathBuf;

use super::Context;
use super::out::Overwrite;
use crate::Result;
use crate::experiment::sweep::Sweep;
use crate::input::workload::Workload;
use crate::report::Format;
use crate::studies::sizing::{self, SizeSettings, Sizing};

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
    settings: SizeSettings,

    /// Also write the table, a figure of ratio against buffer size and a report to this folder
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    out: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Results")]
    overwrite: Overwrite,
}

pub(super) fn execute(args: Args, context: &Context) -> Result<()> {
    let workload = Workload::resolve(args.settings.sweep()?, context.registry)?;
    let sweep = Sweep::plan(&workload, context.pool.memory_bytes)?;
    let folder = args.out.as_deref().map(|out| args.overwrite.open(out, sizing::TITLE)).transpose()?;
    sweep.trace.iter().for_each(|trace| context.console.note_trace(trace));
    let sizing = Sizing::find(args.settings, sweep.runs, folder.is_some(), &context.pool)?;
    if let Some(mut folder) = folder {
        folder.files.add_csv("size.csv", sizing.rows())?;
        sizing.page(workload.settings.to_toml()?).stage(&mut folder.files)?;
        folder.commit()?;
    }
    context.console.print_rows("", sizing.rows())?;
    if context.console.format == Format::Table {
        context.console.print(|out| writeln!(out, "\n{}", sizing.sentences().join("\n")))?;
    }
    sizing.shortfalls().iter().for_each(|shortfall| context.console.note(shortfall));
    args.out.inspect(|out| context.console.note_report(out));
    Ok(())
}
