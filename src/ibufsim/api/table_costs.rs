//! What a database's table costs, from the question to its answer.

use std::path::{Path, PathBuf};

use ibufsim_report::folder::ReportFolder;

use super::{Job, Overwrite, Table, packed};
use crate::Result;
use crate::studies::table::{self, Findings, TITLE, TableSettings};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    settings: TableSettings,

    /// Also write the rows, figures and a report to this folder
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    pub out: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Results")]
    overwrite: Overwrite,
}

impl Args {
    pub fn execute(self, job: &Job) -> Result<TableCosts> {
        let question = self.settings.resolve()?;
        let folder = self.out.map(|out| self.overwrite.open(&out, TITLE, question.files())).transpose()?;
        let costs = TableCosts { findings: table::find(&question, &job.pool)? };
        folder.map_or(Ok(()), |folder| costs.write(folder)).map(|()| costs)
    }
}

/// What [`Runner::table`](crate::Runner::table) found.
pub struct TableCosts {
    pub(crate) findings: Findings,
}

impl TableCosts {
    /// For each listed setting and order, a row for each relation and one for their total.
    pub fn summary(&self) -> Table {
        Table::of(self.findings.rows())
    }

    /// The answer, after any cautions, in plain sentences whose wording may change.
    pub fn answer(&self) -> String {
        self.findings.answer().join("\n\n")
    }

    /// The report, as one self-contained page.
    pub fn html(&self) -> String {
        self.findings.page().html().into_string()
    }

    /// Writes the rows and the report to a folder. Other files in their way are an error, unless `overwrite`.
    pub fn save(&self, folder: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        self.write(ReportFolder::open(folder.as_ref(), TITLE, overwrite)?)
    }

    /// All of it, for [`from_bytes`](Self::from_bytes) in another process.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::pack(&self.findings)
    }

    /// The costs that [`to_bytes`](Self::to_bytes) of the same release packed.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        packed::unpack(bytes).map(|findings| Self { findings })
    }

    fn write(&self, mut folder: ReportFolder) -> Result<()> {
        folder.files.add_csv("table.csv", self.findings.rows())?;
        self.findings.page().stage(&mut folder.files)?;
        folder.commit()
    }
}
