//! `ibufsim merge`.

use std::path::{Path, PathBuf};

use ibufsim_report::folder::{self, Folder};

use super::run::{Shown, ShownRuns};
use crate::Result;
use crate::job::{Job, Study};

const EXAMPLES: &str = "\
Examples:
  ibufsim run study.toml --shard 1/2 --out shards/1
  ibufsim run study.toml --shard 2/2 --out shards/2
  ibufsim merge shards/* --out study

The result is what one machine would have written, byte for byte.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The folder of each shard, in any order
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,

    /// The folder for the whole experiment's results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// Replace other results in that folder
    #[arg(long)]
    overwrite: bool,

    #[command(flatten)]
    shown: Shown,
}

impl Study for Args {
    type Findings = ShownRuns;

    fn columns(&self) -> Vec<&'static str> {
        self.shown.columns()
    }

    fn report_folder(&self) -> Option<&Path> {
        Some(&self.out)
    }

    fn execute(self, job: &Job) -> Result<ShownRuns> {
        let (manifest, outcomes) = folder::gather(&self.shards, "merge")?;
        let settings = manifest.settings()?;
        let folder = Folder::open(&self.out, manifest, self.overwrite)?;
        folder.save_all(&outcomes)?;
        folder.finish(&outcomes)?;
        Ok(self.shown.of(settings, outcomes, job))
    }
}
