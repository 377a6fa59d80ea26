//! Every policy on every shipped workload and public trace: the table of docs/policies.md.
//!
//! `IBUFSIM_TRACES` names the folder of the traces; those that are absent are skipped.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use ibufsim::Registry;
use wait4::Wait4;

const BUFFERS: [u32; 2] = [100, 2_500];
const PAPER_POLICIES: [&str; 3] = ["random-ball", "golden-gate", "fullest-bin"];
const TRACES: [(&str, &str, &str); 3] = [
    ("CloudPhysics writes", "cloudPhysicsIO.csv", "--column lbn --where op=2a"),
    ("CloudPhysics, all", "cloudPhysicsIO.oracleGeneral.bin", ""),
    ("TPC-C writes", "tpcc-small.trace", "--column 3 --where 5=0"),
];
/// The other workloads have independent or sorted keys.
const SKEWED: [&str; 5] = ["drift", "mixture", "phases", "tenants", "updates"];

struct Workload {
    name: String,
    arguments: Vec<OsString>,
    is_skewed: bool,
}

/// Summed over a workload's streams.
struct Result {
    flushes: f64,
    merge_ratio: f64,
    longest_wait: f64,
    cpu: f64,
}

fn workloads() -> Vec<Workload> {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut files: Vec<PathBuf> = project
        .join("workloads")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|file| file.path())
        .collect();
    files.sort();
    let mut workloads = Vec::from_iter(files.into_iter().map(|file| {
        let name = file.file_stem().unwrap_or_default().display().to_string();
        Workload { is_skewed: SKEWED.contains(&name.as_str()), name, arguments: vec![file.into()] }
    }));
    for (name, file, flags) in TRACES {
        let Some(path) = std::env::var_os("IBUFSIM_TRACES")
            .map(|folder| Path::new(&folder).join(file))
            .filter(|path| path.exists())
        else {
            eprintln!("skipped {file}: it is not in IBUFSIM_TRACES");
            continue;
        };
        let arguments =
            ["--trace".into(), path.into()].into_iter().chain(flags.split_whitespace().map(OsString::from));
        workloads.push(Workload { name: name.to_owned(), arguments: arguments.collect(), is_skewed: true });
    }
    workloads
}

/// `None` if the policy needs weights that the workload lacks.
fn run(workload: &Workload, buffer: u32, policy: &str) -> Option<Result> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ibufsim"));
    command.args(
        format!("run --buffer {buffer} --policy {policy} --repeats 1 --threads 1 --format csv").split(' '),
    );
    let mut child = command
        .args(&workload.arguments)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect("it starts");
    let mut output = Vec::new();
    child.stdout.take().expect("it is piped").read_to_end(&mut output).expect("its output can be read");
    let usage = child.wait4().ok().filter(|ended| ended.status.success())?.rusage;
    let rows: Vec<HashMap<String, String>> =
        csv::Reader::from_reader(output.as_slice()).deserialize().flatten().collect();
    let column = |name: &'static str| rows.iter().map(move |row| row[name].parse::<f64>().expect("a number"));
    let flushes = column("flushes").sum();
    let longest_wait = column("wait_max").fold(0.0, f64::max);
    Some(Result {
        flushes,
        merge_ratio: column("flushed").sum::<f64>() / flushes,
        longest_wait,
        cpu: (usage.utime + usage.stime).as_secs_f64(),
    })
}

fn main() {
    let registry = Registry::default();
    let policies: Vec<&str> = registry.names().collect();
    println!("| Workload | Buffer | {} |\n|---|--:|{}", policies.join(" | "), "---|".repeat(policies.len()));
    // Adaptive's flushes over those of the best of the paper's three.
    let mut shares = Vec::new();
    for workload in workloads() {
        for buffer in BUFFERS {
            let results: HashMap<_, _> = policies
                .iter()
                .filter_map(|&policy| Some((policy, run(&workload, buffer, policy)?)))
                .collect();
            let best = results.values().map(|result| result.merge_ratio).fold(0.0, f64::max);
            let cell = |policy: &&str| {
                results.get(policy).map_or_else(String::new, |result| {
                    let bold = if result.merge_ratio >= 0.998 * best { "**" } else { "" };
                    let (ratio, cost) = (result.merge_ratio, result.cpu / results["fullest-bin"].cpu);
                    let decimals = if ratio < 100.0 { 2 } else { 0 };
                    format!("{bold}{ratio:.decimals$}{bold} {:.1}k {cost:.1}×", result.longest_wait / 1e3)
                })
            };
            println!(
                "| {} | {buffer} | {} |",
                workload.name,
                Vec::from_iter(policies.iter().map(cell)).join(" | ")
            );
            let fewest =
                PAPER_POLICIES.iter().map(|policy| results[policy].flushes).fold(f64::INFINITY, f64::min);
            shares.push((buffer, workload.is_skewed, results["adaptive"].flushes / fewest));
        }
    }
    println!("\n| Buffer | Skewed, drifting and real keys | Worst workload |\n|---|---|---|");
    for buffers in [&BUFFERS[..1], &BUFFERS[1..], &BUFFERS] {
        let shares = || shares.iter().filter(|share| buffers.contains(&share.0));
        let logs: Vec<f64> = shares().filter(|share| share.1).map(|share| share.2.ln()).collect();
        let (mean, worst) = (
            (logs.iter().sum::<f64>() / logs.len() as f64).exp(),
            shares().map(|share| share.2).fold(0.0, f64::max),
        );
        let name = if let [buffer] = buffers { buffer.to_string() } else { "both".to_owned() };
        println!("| {name} | {:+.1}% | {:+.1}% |", 100.0 * (mean - 1.0), 100.0 * (worst - 1.0));
    }
}
