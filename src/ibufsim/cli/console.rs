//! Results to standard output; progress and notes to standard error.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use ibufsim_model::base::error::At;
use ibufsim_model::base::progress::Progress;
use ibufsim_report::{ColumnChoice, Digest, Format, wrapped};
use indicatif::{ProgressBar, ProgressStyle};
#[cfg(unix)]
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::job::Findings;
use crate::{Error, Result};

pub(super) struct Console {
    format: Format,
    pub columns: ColumnChoice,
    /// Draws only on a terminal.
    bar: ProgressBar,
    /// The signal that was caught, or 0.
    signal: Arc<AtomicUsize>,
}

impl Console {
    pub fn new(format: Format, columns: ColumnChoice) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed} gone, {eta} left");
        Self {
            format,
            columns,
            bar: ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
            signal: Arc::default(),
        }
    }

    /// For a command with a child to stop: Ctrl-C and its kin then cancel the work, and `end_if_signalled` ends the process.
    pub fn catch_signals(&self) -> Result<()> {
        #[cfg(unix)]
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register_usize(signal, self.signal.clone(), signal as usize)
                .at("signal handler")?;
        }
        Ok(())
    }

    /// Ends the process as a caught signal would have, so that a shell's loop stops too.
    pub fn end_if_signalled(&self) {
        #[cfg(unix)]
        if let signal @ 1.. = self.signal.load(Relaxed) {
            self.bar.finish_and_clear();
            // If that fails, the command goes on to report that it was cancelled.
            let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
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

    /// Prints the tables and the answer for people, or else every row and column for programs.
    pub fn show(&self, findings: &dyn Findings) -> Result<()> {
        let mut answer = Vec::new();
        if self.format == Format::Table {
            for (place, table) in findings.tables(&self.columns).iter().enumerate() {
                self.print_table(table, place == 0)?;
            }
            answer = findings.paragraphs();
        } else {
            if matches!(self.columns, ColumnChoice::Named(_)) {
                self.note("note: --columns is for the table; CSV and JSON have every column");
            }
            self.print(|out| self.format.write(findings.rows(), out))?;
        }
        if answer.is_empty() {
            for limit in findings.limits() {
                self.note(&format!("note: {limit}"));
            }
        }
        answer.iter().try_for_each(|paragraph| self.print(|out| writeln!(out, "\n{}", wrapped(paragraph))))
    }

    /// --columns is for the first table.
    fn print_table(&self, table: &Digest, is_first: bool) -> Result<()> {
        let rows = table.rows(if is_first { &self.columns } else { &ColumnChoice::Usual })?;
        self.print(|out| {
            if !is_first {
                writeln!(out)?;
            }
            if !table.heading.is_empty() {
                writeln!(out, "{}\n", wrapped(&table.heading))?;
            }
            Format::Table.write(rows, out)
        })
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

    fn proceed(&self) -> Result<()> {
        if self.signal.load(Relaxed) != 0 { Err(Error::Cancelled) } else { Ok(()) }
    }

    fn note(&self, message: &str) {
        // In a log a message stays one line, for those who search it.
        let message = if io::stderr().is_terminal() { &wrapped(message) } else { message };
        // With standard error closed there is nobody left to tell.
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{message}"));
    }
}
