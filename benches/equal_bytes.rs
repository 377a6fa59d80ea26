//! The policies at equal bytes: the table of docs/policies.md. `IBUFSIM_TRACES` is the folder of the public traces.
//!
//! A policy's own state comes out of its buffer. Each cost has its drain, and is divided by Golden Gate's.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

/// The first is the baseline.
const POLICIES: [&str; 7] = [
    "golden-gate",
    "random-ball",
    "fullest-bin",
    "second-chance-ball",
    "second-chance-gate",
    "longest-wait",
    "adaptive",
];
const STREAMS: [&str; 6] =
    ["uniform", "tenants", "drift", "nearly-sorted:300", "nearly-sorted:20k", "3*uniform+ascending"];
/// Each with its flags.
const TRACES: [(&str, &str); 6] = [
    ("cloudPhysicsIO.csv", "--column lbn --where op=2a"),
    ("cloudPhysicsIO.oracleGeneral.bin", ""),
    ("darpa-edges.txt.xz", ""),
    ("reviewer-ids.txt.xz", ""),
    ("wiki-articles.txt.xz", "--delimiter none"),
    ("changed-paths.tsv.xz", "--column 2"),
];
/// The limit on waiting, in buffers.
const LIMIT: f64 = 8.0;

/// A run's flushes with the drain, and the bytes of its policy's state.
fn run(flags: &str, keys: &[OsString]) -> Option<(f64, f64)> {
    let folder = tempfile::tempdir().ok()?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_ibufsim"));
    command.arg("run").args(flags.split(' ')).args(keys).arg("--out").arg(folder.path());
    let output = command.output().ok()?;
    assert!(output.status.success(), "{output:?}");
    let sweep = folder.path().join("runs").read_dir().ok()?.next()?.ok()?.path();
    let saved = std::fs::read_to_string(sweep.join("000001.jsonl")).ok()?;
    let outcome: serde_json::Value = serde_json::from_str(saved.lines().nth(1)?).ok()?;
    let windows = outcome["windows"].as_array()?;
    let flushes: f64 = windows.iter().filter_map(|window| window["counts"]["flushes"].as_f64()).sum();
    let ending = &outcome["ending"];
    Some((flushes + ending["drain_flushes"].as_f64()?, ending["engine_bytes"].as_f64()?))
}

/// With the largest buffer whose entries and state fit the bytes of so many `slots`. `None` if hardly any does.
fn cost(policy: &str, keys: &[OsString], slots: f64, entry: f64) -> Option<f64> {
    let mut buffer = slots;
    let mut last: Option<(f64, f64)> = None;
    for _ in 0..8 {
        let (cost, state) =
            run(&format!("--policy {policy} --buffer {buffer} --max-wait {}", LIMIT * slots), keys)?;
        let needed = buffer + state / entry;
        if needed <= slots * 1.01 {
            return Some(cost);
        }
        // The state is about linear in the buffer.
        let slope =
            last.map_or(needed / buffer, |(earlier, more)| ((more - needed) / (earlier - buffer)).max(1.0));
        last = Some((buffer, needed));
        buffer = Some((buffer - (needed - slots) / slope).floor()).filter(|&smaller| smaller >= 2.0)?;
    }
    None
}

fn report(what: &str, workloads: &[Vec<OsString>]) {
    for entry in [16.0, 100.0] {
        let mut settings = Vec::new();
        for keys in workloads {
            settings.extend(
                [100.0, 2_500.0].map(|slots| POLICIES.map(|policy| cost(policy, keys, slots, entry))),
            );
        }
        println!("{what} keys, entries of {entry} bytes");
        for (place, policy) in POLICIES.iter().enumerate() {
            let ratios = Vec::from_iter(settings.iter().filter_map(|costs| Some(costs[place]? / costs[0]?)));
            let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
            let worst = ratios.iter().copied().fold(f64::NAN, f64::max);
            let fits = format!("fits in {} of {}", ratios.len(), settings.len());
            println!("  {policy:20} geometric mean {mean:5.3}, worst {worst:5.2}, {fits}");
        }
    }
}

fn main() {
    if let Some(folder) = std::env::var_os("IBUFSIM_TRACES") {
        let arguments = |(file, flags): (&str, &str)| {
            let trace = ["--trace".into(), Path::new(&folder).join(file).into()];
            Vec::from_iter(trace.into_iter().chain(flags.split_whitespace().map(OsString::from)))
        };
        report("real", &TRACES.map(arguments));
    }
    report("generated", &STREAMS.map(|stream| vec!["--keys".into(), stream.into()]));
}
