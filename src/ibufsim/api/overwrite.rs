//! The flag that lets a report replace other files.

use std::path::{Path, PathBuf};

use ibufsim_report::folder::ReportFolder;

use crate::Result;

#[derive(clap::Args)]
pub(crate) struct Overwrite {
    /// Replace files of something else in that folder
    #[arg(long, requires = "out")]
    overwrite: bool,
}

impl Overwrite {
    /// Not even the flag lets a report replace one of its `inputs`.
    pub fn open(&self, folder: &Path, title: &str, inputs: &[PathBuf]) -> Result<ReportFolder> {
        Ok(ReportFolder::open(folder, title, self.overwrite)?.sparing(inputs))
    }
}
