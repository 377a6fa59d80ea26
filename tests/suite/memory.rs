//! The plan of a run's memory, against its real peak and against every kind of limit.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{Sandbox, seeded};

fn one_of(choices: &'static str) -> impl Strategy<Value = &'static str> {
    select(Vec::from_iter(choices.split('|')))
}

#[derive(Debug, Default)]
struct Peak {
    resident: f64,
    /// A plan need not cover the program's code, which is a cached file whose size depends on the build.
    without_code: f64,
}

/// From the kernel's high-water mark. The figure of `wait4` would start at this process's own.
fn peak_bytes(mut command: Command) -> Peak {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let mut peak = Peak::default();
    while child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let bytes = |name: &str| -> Option<f64> {
            let kibibytes = status.lines().find_map(|line| line.strip_prefix(name)?.strip_suffix("kB"))?;
            Some(1024.0 * kibibytes.trim().parse::<f64>().ok()?)
        };
        if let Some((resident, code)) = bytes("VmHWM:").zip(bytes("RssFile:")) {
            peak = Peak { resident, without_code: peak.without_code.max(resident - code) };
        }
    }
    assert!(child.wait().unwrap().success(), "{command:?}");
    peak
}

fn plan_and_peak(call: &str) -> (f64, Peak) {
    let sandbox = Sandbox::new();
    let refusal =
        String::from_utf8(sandbox.process(&format!("{call} --memory 1M")).output().unwrap().stderr).unwrap();
    let planned = refusal.split_once("needs about ").and_then(|(_, rest)| rest.split_once(" MB"));
    (1e6 * planned.unwrap().0.parse::<f64>().unwrap(), peak_bytes(sandbox.process(call)))
}

#[test]
#[ignore = "slow"]
fn the_plan_is_near_the_peak_under_lopsided_splits() {
    for flags in [
        "share:0.999",
        "share:0.001 --buffer 100k",
        "share:0.99 --keys ascending",
        "share:0.99 --keys ascending --buffer 1",
        "share:0.05 --keys descending",
        "share:0.9 --keys descending",
    ] {
        let (planned, peak) =
            plan_and_peak(&format!("run --insertions 1M --policy golden-gate --split {flags}"));
        assert!(
            peak.without_code <= 1.1 * planned && planned <= 2.0 * peak.resident,
            "{flags}: {peak:?} of {planned}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(60) })]

    #[test]
    #[ignore = "slow"]
    fn the_plan_covers_the_peak(
        keys in one_of("uniform|ascending|descending|tenants:100k|nearly-sorted:300|drift|3*ascending+uniform"),
        leaf in one_of("16|160|900|6000"),
        buffer in one_of("1|2500|100k"),
        policy in one_of("random-ball|golden-gate|fullest-bin|adaptive|lru|innodb-walk|flush-all"),
        rule in one_of("|--append-fill 0.1|--append-fill 0.9|--engine mysql|--fanout 8|--fanout 90|--cache 1000|--leaf-cap 3|--max-wait 1M|--reorder batch:300k|--split share:0.9|\
             --engine postgres|--engine sqlite|--engine postgres --reorder sweep:200k|--engine sqlite --reorder batch:500k"
        ),
        writes in one_of("||--writes upsert|--deletes 0.3|--deletes 0.5|--deletes 0.45:oldest"),
        start in one_of("||--preload 100k --fill 0.1|--preload 500k --fill 1"),
    ) {
        // These engines find their own leaves' capacity, and take only inserts.
        let own = if rule.contains("postgres") || rule.contains("sqlite") { String::new() } else { format!("--leaf {leaf} {writes}") };
        let call = format!("run --insertions 700k --threads 1 --keys {keys} --buffer {buffer} --policy {policy} {rule} {own} {start}");
        let (planned, peak) = plan_and_peak(&call);
        prop_assert!(peak.without_code <= 1.1 * planned, "{call}: {peak:?} of {planned}");
        // A plan cannot know how many keys will reach the last leaf, or stay in inner nodes, and must allow for all.
        let makes_thin_leaves = rule.contains("--append-fill 0.1") || rule.contains("share");
        let most = if makes_thin_leaves { 8.0 } else if rule.contains("--fanout") { 5.0 } else { 2.5 };
        prop_assert!(planned <= most * peak.resident, "{call}: {peak:?} of {planned}");
    }
}

#[test]
fn a_run_beyond_any_limit_is_refused_before_it_starts() {
    for (limit, flags) in [
        ("ulimit -v 4000000;", "--keys ascending --append-fill 0.1 --insertions 90M"),
        ("ulimit -d 1000000;", "--insertions 90M"),
        ("SLURM_MEM_PER_NODE=500", "--insertions 90M"),
        ("SLURM_MEM_PER_CPU=250 SLURM_CPUS_PER_TASK=2", "--insertions 90M"),
    ] {
        let mut shell = Command::new("sh");
        let output = shell
            .args(["-c", &format!("{limit} \"$0\" run {flags}"), env!("CARGO_BIN_EXE_ibufsim")])
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains("of memory"), "{limit} {message}");
        assert!(!limit.starts_with("SLURM") || message.contains("524.3 MB is available"), "{message}");
    }
}
