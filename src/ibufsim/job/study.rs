//! What a command must say of itself. The command line checks, runs and prints all of them in one way.

use std::path::Path;

use ibufsim_report::{ColumnChoice, Digest, Row};

use super::Job;
use crate::Result;

/// A command's flags, and the work that they ask for.
pub(crate) trait Study: clap::Args {
    type Findings: Findings;

    /// Whether it starts other programs, which it must stop before a signal may end it.
    const STARTS_PROGRAMS: bool = false;

    /// Every column that its table may have, so that a mistyped one is found before the work.
    fn columns(&self) -> Vec<&'static str>;

    /// Where it will write a report.
    fn report_folder(&self) -> Option<&Path> {
        None
    }

    /// Whether it writes something else there, so that its findings must not follow.
    fn takes_standard_output(&self) -> bool {
        false
    }

    fn execute(self, job: &Job) -> Result<Self::Findings>;
}

pub(crate) type Rows<'a> = Box<dyn Iterator<Item = Row> + 'a>;

/// What a command has found.
pub(crate) trait Findings {
    /// With every column, for CSV and JSON.
    fn rows(&self) -> Rows<'_>;

    /// For people. `columns` is what they asked to see of the first.
    fn tables(&self, columns: &ColumnChoice) -> Vec<Digest>;

    /// The answer that follows the tables.
    fn paragraphs(&self) -> Vec<String> {
        Vec::new()
    }

    /// What a user must know before relying on the rows, for those who get no answer with them.
    fn limits(&self) -> Vec<String> {
        Vec::new()
    }
}
