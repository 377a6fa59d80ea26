//! Talks to the server through the command-line client that comes with it.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use ibufsim_model::base::error::At;

use crate::{Error, Result};

/// Selected after each statement, since the client prints nothing for one that has no result.
const END: &str = "ibufsim: end of result";

/// One connection. The client ends at its first error, and when its input closes.
pub(super) struct Client {
    process: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Client {
    /// `None` if the server does not answer yet.
    pub fn connect(program: &Path, socket: &Path) -> Result<Option<Self>> {
        let mut command = Command::new(program);
        command.args([
            "--no-defaults",
            "--protocol=socket",
            "--host=localhost",
            "--user=root",
            "--skip-reconnect",
        ]);
        command
            .args(["--batch", "--unbuffered", "--skip-column-names"])
            .arg(format!("--socket={}", socket.display()));
        command.env_remove("MYSQL_PWD").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // In a group of its own, Ctrl-C does not end it in the middle of a statement.
        let mut process = command.process_group(0).spawn().at(program)?;
        let (input, output) = process.stdin.take().zip(process.stdout.take()).expect("both are pipes");
        let mut client = Self { process, input, output: BufReader::new(output) };
        Ok(client.row("SELECT 1").is_ok().then_some(client))
    }

    /// The fields of the result's first row, if it has one.
    pub fn row(&mut self, statement: &str) -> Result<Vec<String>> {
        let mut rows = Vec::new();
        let is_sent = writeln!(self.input, "{statement};\nSELECT '{END}';").is_ok();
        for line in self.output.by_ref().lines().map_while(std::io::Result::ok).take_while(|_| is_sent) {
            if line == END {
                return Ok(rows
                    .first()
                    .map_or_else(Vec::new, |row: &String| row.split('\t').map(str::to_owned).collect()));
            }
            rows.push(line);
        }
        let complaint = self
            .process
            .stderr
            .take()
            .and_then(|errors| std::io::read_to_string(errors).ok())
            .unwrap_or_default();
        Err(failed(
            statement,
            complaint.lines().rfind(|line| line.starts_with("ERROR")).unwrap_or("the client has ended"),
        ))
    }

    /// The last field of the result's first row.
    pub fn number<T: std::str::FromStr>(&mut self, query: &str) -> Result<T> {
        self.row(query)?
            .last()
            .and_then(|field| field.parse().ok())
            .ok_or_else(|| failed(query, "no such value"))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub(super) fn failed(statement: &str, cause: &str) -> Error {
    Error::input(format!("MariaDB, at `{}`", statement.get(..60).unwrap_or(statement)), cause)
}
