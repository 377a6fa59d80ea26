//! The folder for a command's report. A sweep's can be resumed too, and is `run`'s own.

use std::path::{Path, PathBuf};

use ibufsim_report::Staging;
use ibufsim_report::folder::ReportFolder;

use crate::Result;

/// Findings that can be saved as a report.
pub(crate) trait Reported {
    /// An earlier report with this title is replaced without asking.
    const TITLE: &str;

    fn stage(&self, files: &mut Staging) -> Result<()>;
}

#[derive(clap::Args)]
pub(crate) struct Out {
    /// Also write the rows, figures and a report to this folder
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    out: Option<PathBuf>,

    /// Replace files of something else in that folder
    #[arg(long, requires = "out", help_heading = "Results")]
    overwrite: bool,
}

impl Out {
    /// For a command that is there to write a report.
    pub fn required(flag: clap::Arg) -> clap::Arg {
        flag.required(true).help("The folder for the report, the figures and their data")
    }

    pub fn folder(&self) -> Option<&Path> {
        self.out.as_deref()
    }

    /// Does the work, and saves what it finds. A folder that will not do is refused first. Not even --overwrite
    /// lets a report replace one of its `inputs`.
    pub fn saving<F: Reported>(&self, inputs: &[PathBuf], work: impl FnOnce() -> Result<F>) -> Result<F> {
        let Some(path) = &self.out else { return work() };
        let folder = ReportFolder::open(path, F::TITLE, self.overwrite)?.sparing(inputs);
        let findings = work()?;
        write(&findings, folder)?;
        Ok(findings)
    }
}

pub(crate) fn save<F: Reported>(findings: &F, path: &Path, overwrite: bool) -> Result<()> {
    write(findings, ReportFolder::open(path, F::TITLE, overwrite)?)
}

fn write(findings: &impl Reported, mut folder: ReportFolder) -> Result<()> {
    findings.stage(&mut folder.files)?;
    folder.commit()
}
