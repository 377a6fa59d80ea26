//! SQLite's own counts, through its shell.

use std::process::Command;

use super::{Case, assert_agrees, cases, real_cases};
use crate::support::Sandbox;

/// The leaves, and their frames in the log.
fn measure(case: &Case) -> [f64; 2] {
    const INDEX_LEAF: u8 = 0x0a;
    let (folder, names) = (Sandbox::new(), case.names());
    let schema = if case.has_repeats() {
        // A rowid this large takes three bytes in every entry.
        format!(
            "CREATE TABLE t ({names}); CREATE INDEX i ON t ({names}) WHERE a NOT NULL; INSERT INTO t (rowid) VALUES (1000000);"
        )
    } else {
        format!("CREATE TABLE t ({names}, PRIMARY KEY ({names})) WITHOUT ROWID;")
    };
    let literal = |(value, kind): (&str, &&str)| match *kind {
        "bigint" => value.to_owned(),
        "uuid" => format!("x'{}'", value.replace('-', "")),
        _ => format!("'{value}'"),
    };
    let row =
        |row: &String| format!("({})", Vec::from_iter(row.split(',').zip(case.types).map(literal)).join(","));
    let transactions = case
        .rows
        .chunks(1000)
        .map(|rows| format!("INSERT INTO t VALUES {};\n", Vec::from_iter(rows.iter().map(row)).join(",")));
    let script = format!(
        "{schema}\n.dbconfig no_ckpt_on_close on\nPRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=0; PRAGMA synchronous=OFF; PRAGMA cache_size=100000;\n{}\
         SELECT count(*) FROM dbstat WHERE pagetype = 'leaf' AND name = '{}';\n",
        String::from_iter(transactions),
        if case.has_repeats() { "i" } else { "t" }
    );
    folder.write("script", script);
    let output = Command::new("sqlite3")
        .args(["-bail", "db", ".read script"])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let leaves = String::from_utf8_lossy(&output.stdout).lines().last().unwrap().parse().unwrap();
    let log = std::fs::read(folder.path("db-wal")).unwrap();
    [leaves, log[32..].chunks(24 + 4096).filter(|frame| frame[24] == INDEX_LEAF).count() as f64]
}

#[test]
#[ignore = "needs sqlite3 and the public traces"]
fn the_sqlite_rule_follows_sqlite() {
    assert_agrees(
        "sqlite",
        &Vec::from_iter(cases().into_iter().chain(real_cases()).map(|case| (measure(&case), case))),
    );
}
