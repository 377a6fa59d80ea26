//! Results to standard output; progress and notes to standard error.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Result;
use crate::base::error::At;
use crate::experiment::Progress;
use crate::report::{Format, Row};

pub(super) struct Console {
    pub format: Format,
    /// Draws only on a terminal.
    bar: ProgressBar,
}

impl Console {
    pub fn new(format: Format) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed} gone, {eta} left");
        Self {
            format,
            bar: ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
        }
    }

    pub fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.bar.finish_and_clear();
        let mut out = BufWriter::new(io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            // The reader has seen enough.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result.at("standard output"),
        }
    }

    /// Prints rows in the chosen format. Only a table shows the heading.
    pub fn print_rows(&self, heading: &str, rows: impl IntoIterator<Item = Row>) -> Result<()> {
        self.print(|out| {
            if self.format == Format::Table && !heading.is_empty() {
                writeln!(out, "{heading}\n")?;
            }
            self.format.write(rows, out)
        })
    }

    /// Ends a table with the answer, after a blank line. CSV and JSON stay as programs expect them.
    pub fn print_answer(&self, lines: &[String]) -> Result<()> {
        if self.format != Format::Table {
            return Ok(());
        }
        self.print(|out| writeln!(out, "\n{}", lines.join("\n")))
    }

    pub fn note_report(&self, folder: &Path) {
        self.note(&format!("report: {}", folder.join("report.html").display()));
    }

    pub fn fail(&self, message: &str) {
        self.bar.finish_and_clear();
        self.note(&format!("error: {message}"));
    }
}

impl Progress for Console {
    fn add_work(&self, insertions: u64) {
        self.bar.inc_length(insertions);
    }

    fn advance(&self, insertions: u64) {
        self.bar.inc(insertions);
    }

    fn note(&self, message: &str) {
        // With standard error closed there is nobody left to tell.
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{message}"));
    }
}
