//! `ibufsim table`, against the real engines.
#![cfg(unix)]

mod answer;
mod postgres;
mod postgres_access;
mod recorded;
mod sqlite;
mod sqlite_access;

use std::collections::BTreeSet;
use std::process::{Command, Output};

use crate::support::{Row, Sandbox, parse_csv};

/// The arguments may have spaces.
fn command(sandbox: &Sandbox, arguments: &[&str]) -> Command {
    let mut command = sandbox.process("table");
    command.args(arguments);
    command
}

fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output
}

fn rows(sandbox: &Sandbox, arguments: &[&str]) -> Vec<Row> {
    parse_csv(&succeed(command(sandbox, arguments).args(["--format", "csv"])).stdout)
}

/// Those of the first case that the arguments list.
fn first_case(sandbox: &Sandbox, arguments: &[&str]) -> Vec<Row> {
    let mut rows = rows(sandbox, arguments);
    rows.truncate(1 + rows.iter().position(|row| row.text("kind") == "total").unwrap());
    rows
}

/// What it prints for people, on one line.
fn said(sandbox: &Sandbox, arguments: &[&str]) -> String {
    let text = String::from_utf8(succeed(&mut command(sandbox, arguments)).stdout).unwrap();
    Vec::from_iter(text.split_whitespace()).join(" ")
}

#[track_caller]
fn assert_refused(command: &mut Command, code: i32, phrase: &str) -> String {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        output.status.code() == Some(code) && output.stdout.is_empty() && message.contains(phrase),
        "{output:?}"
    );
    message
}

fn relation<'a>(rows: &'a [Row], name: &str) -> &'a Row {
    rows.iter().find(|row| row.text("relation") == name).unwrap_or_else(|| panic!("no {name} in {rows:?}"))
}

fn sqlite(sandbox: &Sandbox, database: &str, script: &str) -> String {
    sandbox.write("script", script);
    let mut shell = Command::new("sqlite3");
    String::from_utf8(
        succeed(shell.args(["-bail", database, ".read script"]).current_dir(sandbox.path(""))).stdout,
    )
    .unwrap()
}

/// The rows' numbers, from 1, in the order in which `sweep:N` lets them go.
fn swept<K: Ord + Copy>(keys: impl Iterator<Item = K>, held: usize) -> Vec<usize> {
    let (mut arriving, mut waiting, mut order, mut last) = (keys.zip(1..), BTreeSet::new(), Vec::new(), None);
    loop {
        waiting.extend(arriving.by_ref().take(held - waiting.len()));
        let Some(&next) = last.and_then(|last| waiting.range(last..).next()).or(waiting.first()) else {
            return order;
        };
        waiting.remove(&next);
        order.push(next.1);
        last = Some(next);
    }
}

/// Prints each of our figures beside the engine's, and collects those that are too far off.
#[derive(Default)]
struct Misses(Vec<String>);

impl Misses {
    /// A count of a few pages may also be off by one.
    fn check(&mut self, case: &str, row: &Row, column: &str, real: f64, percent: f64) {
        let (ours, name) = (row.number(column), row.text("relation"));
        let error = 100.0 * (ours / real - 1.0);
        let line = format!("{case} | {name} | {column} | {real} | {error:+.1}%");
        println!("{line}");
        self.0.extend((error.abs() > percent && (ours - real).abs() > 1.0).then_some(line));
    }

    fn assert_none(self) {
        assert!(self.0.is_empty(), "{:#?}", self.0);
    }
}
