//! What a database's table costs, from the question to its answer.

use std::path::Path;

use ibufsim_report::{ColumnChoice, Digest, Staging};

use super::replays::Replays;
use super::report::{TITLE, column_names};
use super::settings::TableSettings;
use crate::Result;
use crate::job::{self, Findings, Job, Out, Reported, Rows, Study, Table, packed};

const EXAMPLES: &str = "\
Examples:
  ibufsim table orders --postgres dbname=shop --checkpoint 50k --index 'token::uuid'
  ibufsim table orders --sqlite shop.db --checkpoint 1k,10k --cache 483,10k
  ibufsim table orders --sqlite shop.db --reorder none,batch:10k,sweep:10k --reorder-by orders_token

It reads one snapshot through psql or sqlite3, needs no right but SELECT, and writes nothing.
The engine sorts the table once for each index; --rows keeps that short.";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    #[command(flatten)]
    settings: TableSettings,

    #[command(flatten)]
    out: Out,
}

impl Study for Args {
    type Findings = TableCosts;

    const STARTS_PROGRAMS: bool = true;

    fn columns(&self) -> Vec<&'static str> {
        column_names()
    }

    fn report_folder(&self) -> Option<&Path> {
        self.out.folder()
    }

    fn execute(self, job: &Job) -> Result<TableCosts> {
        let question = self.settings.resolve()?;
        self.out.saving(question.files(), || {
            let (export, pages) =
                ibufsim_databases::export(&question.database, &question.request(&job.pool))?;
            Ok(TableCosts { replays: Replays::of(export, &pages, &question, job.pool.progress)? })
        })
    }
}

/// What [`Runner::table`](crate::Runner::table) found.
pub struct TableCosts {
    replays: Replays,
}

impl TableCosts {
    /// For each listed setting and order, a row for each relation and one for their total.
    pub fn summary(&self) -> Table {
        Table::of(self.replays.rows())
    }

    /// The answer, after any cautions, in plain sentences whose wording may change.
    pub fn answer(&self) -> String {
        self.replays.answer().join("\n\n")
    }

    /// The report, as one self-contained page.
    pub fn html(&self) -> String {
        self.replays.page().html().into_string()
    }

    /// Writes the rows and the report to a folder. Other files in their way are an error, unless `overwrite`.
    pub fn save(&self, folder: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        job::save(self, folder.as_ref(), overwrite)
    }

    /// All of it, for [`from_bytes`](Self::from_bytes) in another process.
    #[inline]
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::pack(&self.replays)
    }

    /// The costs that [`to_bytes`](Self::to_bytes) of the same release packed.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        packed::unpack(bytes).map(|replays| Self { replays })
    }
}

impl Findings for TableCosts {
    fn rows(&self) -> Rows<'_> {
        Box::new(self.replays.rows().into_iter())
    }

    fn tables(&self, columns: &ColumnChoice) -> Vec<Digest> {
        let mut tables = vec![self.replays.digest(*columns != ColumnChoice::Usual)];
        tables.extend(self.replays.totals());
        tables
    }

    fn paragraphs(&self) -> Vec<String> {
        self.replays.answer()
    }

    fn limits(&self) -> Vec<String> {
        self.replays.cautions()
    }
}

impl Reported for TableCosts {
    const TITLE: &str = TITLE;

    fn stage(&self, files: &mut Staging) -> Result<()> {
        files.add_csv("table.csv", self.rows())?;
        self.replays.page().stage(files)
    }
}
