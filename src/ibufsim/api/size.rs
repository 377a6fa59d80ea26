//! Sizing a buffer, from the question to its answer.

use std::path::{Path, PathBuf};

use ibufsim_experiment::workload::Workload;
use ibufsim_report::folder::ReportFolder;

use super::{Job, Overwrite, Table, note_trace, packed};
use crate::studies::sizing::{self, SizeSettings, Sizing, TITLE};
use crate::{Error, Result};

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
        let (question, settings) = self.settings.resolve()?;
        if settings.insertions.is_none() && settings.trace.is_empty() {
            return Err(Error::usage("give --rows, or `insertions` in the workload file"));
        }
        let mut workload = Workload::resolve(settings, job.registry)?;
        let sweep = job.plan(&mut workload)?;
        let folder =
            self.out.map(|out| self.overwrite.open(&out, TITLE, &workload.settings.trace)).transpose()?;
        if let Some(trace) = &sweep.trace {
            note_trace(trace, job.pool.progress);
        }
        for note in &workload.notes {
            job.note(note);
        }
        let sizing = sizing::find(&question, &workload, sweep, for_figure || folder.is_some(), &job.pool)?;
        for shortfall in &sizing.shortfalls() {
            job.note(shortfall);
        }
        let sizes = Sizes {
            settings: sizing.flags() + &question.without_varied(workload.settings).to_toml()?,
            sizing,
        };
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
        self.sizing.answer()
    }

    /// The report, as one self-contained page.
    pub fn html(&self) -> String {
        self.sizing.page(self.settings.clone()).html().into_string()
    }

    /// Writes the table and the report to a folder. Other files in their way are an error, unless `overwrite`.
    pub fn save(&self, folder: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        self.write(ReportFolder::open(folder.as_ref(), TITLE, overwrite)?)
    }

    /// All of it, for [`from_bytes`](Self::from_bytes) in another process.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::pack(&(&self.sizing, &self.settings))
    }

    /// The answers that [`to_bytes`](Self::to_bytes) of the same release packed.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        packed::unpack(bytes).map(|(sizing, settings)| Self { sizing, settings })
    }

    fn write(&self, mut folder: ReportFolder) -> Result<()> {
        folder.files.add_csv("size.csv", self.sizing.rows())?;
        self.sizing.page(self.settings.clone()).stage(&mut folder.files)?;
        folder.commit()
    }
}
