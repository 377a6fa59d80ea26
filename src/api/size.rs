//! Sizing a buffer, from the question to its answer.

use std::path::{Path, PathBuf};

use super::{Job, Overwrite, Table, note_trace};
use crate::Result;
use crate::input::workload::Workload;
use crate::report::folder::ReportFolder;
use crate::studies::sizing::{SizeSettings, Sizing, TITLE};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    settings: SizeSettings,

    /// Also write the table, a figure of ratio against buffer size and a report to this folder
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    pub out: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Results")]
    overwrite: Overwrite,
}

impl Args {
    pub fn execute(self, job: &Job, for_figure: bool) -> Result<Sizes> {
        let mut workload = Workload::resolve(self.settings.sweep()?, job.registry)?;
        let sweep = job.plan(&mut workload)?;
        let folder = self.out.map(|out| self.overwrite.open(&out, TITLE)).transpose()?;
        sweep.trace.iter().for_each(|trace| note_trace(trace, job.pool.progress));
        let sizing = Sizing::find(self.settings, sweep.runs, for_figure || folder.is_some(), &job.pool)?;
        sizing.shortfalls().iter().for_each(|shortfall| job.note(shortfall));
        // The sweep's buffer was only a stand-in.
        workload.settings.buffer.clear();
        let sizes = Sizes { sizing, settings: workload.settings.to_toml()? };
        folder.map_or(Ok(()), |folder| sizes.write(folder)).map(|()| sizes)
    }
}

/// What [`Runner::size`](crate::Runner::size) found.
pub struct Sizes {
    pub(crate) sizing: Sizing,
    settings: String,
}

impl Sizes {
    /// A row for each policy and buffer.
    pub fn summary(&self) -> Table {
        Table::of(self.sizing.rows())
    }

    /// The answer, in plain sentences whose wording may change.
    pub fn answer(&self) -> String {
        self.sizing.sentences().join("\n")
    }

    /// The report, as one self-contained page.
    pub fn html(&self) -> String {
        self.sizing.page(self.settings.clone()).html().into_string()
    }

    /// Writes the table and the report to a folder. Other files in their way are an error, unless `overwrite`.
    pub fn save(&self, folder: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        self.write(ReportFolder::open(folder.as_ref(), TITLE, overwrite)?)
    }

    fn write(&self, mut folder: ReportFolder) -> Result<()> {
        folder.files.add_csv("size.csv", self.sizing.rows())?;
        self.sizing.page(self.settings.clone()).stage(&mut folder.files)?;
        folder.commit()
    }
}
