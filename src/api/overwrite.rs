//! The flag that lets a report replace other files.

use std::path::Path;

use crate::Result;
use crate::report::folder::ReportFolder;

#[derive(clap::Args)]
pub(crate) struct Overwrite {
    /// Replace files of something else in that folder
    #[arg(long, requires = "out")]
    overwrite: bool,
}

impl Overwrite {
    pub fn open(&self, folder: &Path, title: &str) -> Result<ReportFolder> {
        ReportFolder::open(folder, title, self.overwrite)
    }
}
