//! `ibufsim merge`.

use std::path::PathBuf;

use ibufsim_report::Comparison;
use ibufsim_report::folder::{self, Folder};

use super::Context;
use super::run::Shown;
use crate::Result;

const EXAMPLES: &str = "\
Examples:
  ibufsim run study.toml --shard 1/2 --out shards/1
  ibufsim run study.toml --shard 2/2 --out shards/2
  ibufsim merge shards/* --out study

The result is what one machine would have written, byte for byte.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The folder of each shard, in any order
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,

    /// The folder for the whole sweep's results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// Replace other results in that folder
    #[arg(long)]
    overwrite: bool,

    #[command(flatten)]
    shown: Shown,
}

pub(super) fn execute(args: &Args, context: &Context) -> Result<()> {
    args.shown.check(context)?;
    let (manifest, outcomes) = folder::gather(&args.shards)?;
    let settings = manifest.settings()?;
    let folder = Folder::open(&args.out, manifest, args.overwrite)?;
    folder.save_all(&outcomes)?;
    folder.finish(&outcomes)?;
    args.shown.print(&Comparison::of(&settings, &outcomes), context)?;
    context.console.note_report(&args.out);
    Ok(())
}
