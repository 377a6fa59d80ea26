//! Running the binary on generated keys and public traces.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

pub type Row = HashMap<String, String>;

/// Each with its name, its file and its flags.
pub type Trace = (&'static str, &'static str, &'static str);

pub const INSERTED: [Trace; 6] = [
    ("CloudPhysics writes", "cloudPhysicsIO.csv", "--column lbn --where op=2a"),
    ("CloudPhysics, all", "cloudPhysicsIO.oracleGeneral.bin", ""),
    ("DARPA edges", "darpa-edges.txt.xz", ""),
    ("Reviewer ids", "reviewer-ids.txt.xz", ""),
    ("Wikipedia articles", "wiki-articles.txt.xz", "--delimiter none"),
    ("Changed paths", "changed-paths.tsv.xz", "--column 2"),
];

pub const OVERWRITTEN: [Trace; 4] = [
    (
        "CloudPhysics blocks, upserts",
        "cloudPhysicsIO.csv",
        "--column lbn --where op=2a --key-unit 512 --length size --writes upsert",
    ),
    ("Reviewer ids, upserts", "reviewer-ids.txt.xz", "--writes upsert"),
    ("Wikipedia articles, upserts", "wiki-articles.txt.xz", "--delimiter none --writes upsert"),
    ("Changed paths, deletes", "changed-paths.tsv.xz", "--column 2 --delete-where 1=D"),
];

/// The name and arguments of each public trace that is in the folder `IBUFSIM_TRACES`.
pub fn traces(wanted: &[Trace]) -> Vec<(String, Vec<OsString>)> {
    let found = wanted.iter().filter_map(|&(name, file, flags)| {
        let path = std::env::var_os("IBUFSIM_TRACES").map(|folder| Path::new(&folder).join(file));
        let Some(path) = path.filter(|path| path.exists()) else {
            eprintln!("skipped {file}: it is not in IBUFSIM_TRACES");
            return None;
        };
        let arguments =
            ["--trace".into(), path.into()].into_iter().chain(flags.split_whitespace().map(OsString::from));
        Some((name.to_owned(), arguments.collect()))
    });
    found.collect()
}

/// The rows of `ibufsim run`.
pub fn run(flags: &str, arguments: &[OsString]) -> Vec<Row> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ibufsim"));
    let output = command
        .args(["run", "--format", "csv"])
        .args(flags.split_whitespace())
        .args(arguments)
        .output()
        .expect("it starts");
    assert!(output.status.success(), "{output:?}");
    csv::Reader::from_reader(output.stdout.as_slice()).deserialize().flatten().collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().expect("a number")
}

/// The cost with the drain, so that keys left in the buffer are no gain. Under a cache a flush is a read and a write.
pub fn drained_cost(run: &Row) -> f64 {
    number(run, "cost")
        + number(run, "drain_flushes") * if run["cost_unit"].contains("reads") { 2.0 } else { 1.0 }
}
