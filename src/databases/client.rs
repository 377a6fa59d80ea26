//! A conversation with `psql` or `sqlite3`, which lasts for one transaction.

use std::io::{ErrorKind, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ibufsim_model::base::error::At;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::base::text::printable;
use ibufsim_model::{Error, Result};
use serde::de::DeserializeOwned;

use super::sql::Dialect;

/// The client prints this line after each answer. No row looks like it, since rows are numbers or JSON.
const END: &str = ".";
const PATIENCE: Duration = Duration::from_millis(50);

pub struct Client<'a> {
    program: String,
    dialect: Dialect,
    child: Child,
    output: Receiver<Vec<u8>>,
    errors: Option<JoinHandle<String>>,
    is_busy: bool,
    progress: &'a dyn Progress,
}

impl<'a> Client<'a> {
    /// The client must stop at its first error.
    pub fn start(mut command: Command, dialect: Dialect, progress: &'a dyn Progress) -> Result<Self> {
        let program = command.get_program().display().to_string();
        let mut child =
            match command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn() {
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    return Err(Error::Resource(format!(
                        "`{program}` is not on the PATH; install that client"
                    )));
                }
                started => started.at(&program)?,
            };
        let (mut stdout, mut stderr) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
        // On a thread of its own, so that we can be cancelled while the engine sorts.
        let (sender, output) = sync_channel(2);
        std::thread::spawn(move || {
            let mut block = vec![0; 1 << 16];
            while let Ok(length @ 1..) = stdout.read(&mut block)
                && sender.send(block[..length].to_vec()).is_ok()
            {}
        });
        let errors = std::thread::spawn(move || {
            let mut text = Vec::new();
            let _ = stderr.read_to_end(&mut text);
            String::from_utf8_lossy(&text).into_owned()
        });
        Ok(Self { program, dialect, child, output, errors: Some(errors), is_busy: false, progress })
    }

    /// Shows each line of the answer to `take`, which returns `None` for one that it cannot read.
    pub fn each_line(&mut self, sql: &str, mut take: impl FnMut(&str) -> Option<()>) -> Result<()> {
        self.is_busy = true;
        let script = match self.dialect {
            Dialect::Postgres => format!("{sql};\n\\echo {END}\n"),
            // This shell drops one CR at the end of a line, even within quotes.
            Dialect::Sqlite => format!("{};\n.print {END}\n", sql.replace("\r\n", "\r\r\n")),
        };
        // If it has ended, its errors say why.
        let _ = self.child.stdin.as_mut().map(|input| input.write_all(script.as_bytes()));
        let mut unread = Vec::new();
        loop {
            self.progress.proceed()?;
            match self.output.recv_timeout(PATIENCE) {
                Ok(block) => unread.extend(block),
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => return Err(self.failure()),
            }
            let whole = memchr::memrchr(b'\n', &unread).map_or(0, |last| last + 1);
            let lines = std::str::from_utf8(&unread[..whole]);
            for line in lines.map_err(|_| Error::input(&self.program, "a name is not valid UTF-8"))?.lines() {
                if line == END {
                    self.is_busy = false;
                    return Ok(());
                }
                let cause = || format!("unexpected answer `{}`", printable(line));
                take(line).ok_or_else(|| Error::input(&self.program, cause()))?;
            }
            unread.drain(..whole);
        }
    }

    /// For a query whose rows are each one value of JSON.
    pub fn rows<T: DeserializeOwned>(&mut self, sql: &str) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        self.each_line(sql, |line| serde_json::from_str(line).ok().map(|row| rows.push(row)))?;
        Ok(rows)
    }

    pub fn row<T: DeserializeOwned>(&mut self, sql: &str) -> Result<T> {
        self.rows(sql)?.pop().ok_or_else(|| Error::input(&self.program, "a query gave no answer"))
    }

    pub fn execute(&mut self, sql: &str) -> Result<()> {
        self.each_line(sql, |_| Some(()))
    }

    fn failure(&mut self) -> Error {
        let errors = self.errors.take().and_then(|errors| errors.join().ok()).unwrap_or_default();
        // Ctrl-C in a terminal reaches the client too.
        self.progress.proceed().err().unwrap_or_else(|| Error::input(&self.program, cause_in(&errors)))
    }
}

/// The client's message on one line, without its own labels and its quotes of our query.
fn cause_in(errors: &str) -> String {
    let is_quote = |line: &&str| line.starts_with("  ");
    let mut text = Vec::from_iter(errors.lines().filter(|line| !is_quote(line)).map(str::trim)).join(" ");
    for label in ["psql: error: ", "ERROR:  ", "FATAL:  ", "Error: "] {
        text = text.replace(label, "");
    }
    let text = match text.split_once(": ") {
        Some((place, cause)) if place.contains(" error near line ") => cause,
        _ => text.split(" at character ").next().unwrap_or_default(),
    };
    if text.is_empty() { "it ended in the middle of a query".to_owned() } else { printable(text.trim()) }
}

/// For an error in the query that tries a flag's SQL.
pub(crate) fn blaming(flag: &str, sql: &str) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Input { cause, .. } => Error::usage(format!("{flag} `{}`: {cause}", printable(sql))),
        other => other,
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        // Were `psql` just killed, the server would go on sorting.
        #[cfg(unix)]
        if self.is_busy {
            use rustix::process::{Pid, Signal, kill_process};
            let _ = kill_process(Pid::from_child(&self.child), Signal::INT);
        }
        drop(self.child.stdin.take());
        let deadline = Instant::now() + 40 * PATIENCE;
        while self.output.recv_timeout(PATIENCE) != Err(RecvTimeoutError::Disconnected)
            && Instant::now() < deadline
        {}
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
