//! Sizing a buffer, from the question to its answer.

use std::path::Path;

use ibufsim_experiment::workload::Workload;
use ibufsim_report::{ColumnChoice, Digest, Staging};

use super::findings::Sizing;
use super::report::{TITLE, column_names};
use super::settings::SizeSettings;
use crate::job::{self, Findings, Job, Out, Reported, Rows, Study, Table, packed};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim size --rows 100M --target 3 --page-size 16KiB --entry-size 18
  ibufsim size --rows 10G --buffer 64MiB,1GiB --entry-size 18 --leaf 900 --out results/size
  ibufsim size --trace keys.txt --target 10 --policy adaptive
  ibufsim size --trace sample.txt --rows 100M --target 3
  ibufsim size --engine sqlite --keys uuid4 --rows 1M --target 5

Under postgres and sqlite it finds the rows that an application must hold for --reorder sweep, or
for --reorder batch. With --policy it finds the change buffer that the engine would need.

rows_per_write counts every row that was written, absorbed ones too, for each page written. It and
the merge ratio are those of the last tenth of the rows: what the grown index gets.";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    #[command(flatten)]
    settings: SizeSettings,

    #[command(flatten)]
    out: Out,
}

impl Study for Args {
    type Findings = Sizes;

    fn columns(&self) -> Vec<&'static str> {
        column_names()
    }

    fn report_folder(&self) -> Option<&Path> {
        self.out.folder()
    }

    fn execute(self, job: &Job) -> Result<Sizes> {
        self.find(job, false)
    }
}

impl Args {
    /// For a figure, more buffers are tried.
    pub fn find(self, job: &Job, for_figure: bool) -> Result<Sizes> {
        let (question, settings) = self.settings.resolve(job.pool.progress)?;
        if settings.insertions.is_none() && settings.trace.is_empty() {
            return Err(Error::usage("give --rows, or `insertions` in the workload file"));
        }
        let mut workload = Workload::resolve(settings, job.registry)?;
        let sweep = job.plan(&mut workload)?;
        let for_figure = for_figure || self.out.folder().is_some();
        self.out.saving(&workload.settings.trace, || {
            let sizing = super::find(&question, &workload, sweep, for_figure, &job.pool)?;
            for shortfall in sizing.shortfalls() {
                job.note(&shortfall);
            }
            let settings = sizing.flags() + &question.without_varied(workload.settings.clone()).to_toml()?;
            Ok(Sizes { sizing, settings })
        })
    }
}

/// What [`Runner::size`](crate::Runner::size) found.
pub struct Sizes {
    sizing: Sizing,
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
        job::save(self, folder.as_ref(), overwrite)
    }

    /// All of it, for [`from_bytes`](Self::from_bytes) in another process.
    #[inline]
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::pack(&(&self.sizing, &self.settings))
    }

    /// The answers that [`to_bytes`](Self::to_bytes) of the same release packed.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        packed::unpack(bytes).map(|(sizing, settings)| Self { sizing, settings })
    }
}

impl Findings for Sizes {
    fn rows(&self) -> Rows<'_> {
        Box::new(self.sizing.rows().into_iter())
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        vec![self.sizing.digest()]
    }

    fn paragraphs(&self) -> Vec<String> {
        vec![self.answer()]
    }

    fn limits(&self) -> Vec<String> {
        let limits = self.sizing.limits.iter().chain(&self.sizing.assumed).cloned();
        limits.chain(self.sizing.unspent_budgets()).collect()
    }
}

impl Reported for Sizes {
    const TITLE: &str = TITLE;

    fn stage(&self, files: &mut Staging) -> Result<()> {
        files.add_csv("size.csv", self.rows())?;
        self.sizing.page(self.settings.clone()).stage(files)
    }
}
