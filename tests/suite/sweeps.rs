//! Interrupted, resumed, sharded and merged sweeps.

use std::path::PathBuf;
use std::process::Stdio;

use crate::support::{Sandbox, lines_of, project_file};

const SWEEP: &str = "run --keys uniform,tenants --buffer 50,400 --insertions 20k --window 4k --repeats 2";

fn saved_runs(sandbox: &Sandbox, folder: &str) -> Vec<PathBuf> {
    let sweeps = sandbox.path(folder).join("runs").read_dir().into_iter().flatten().flatten();
    let files = sweeps.flat_map(|sweep| sweep.path().read_dir().unwrap().flatten().map(|file| file.path()));
    files.filter(|path| path.extension().is_some_and(|ending| ending == "jsonl")).collect()
}

/// How many runs a command makes, by its log.
fn runs_made(sandbox: &Sandbox, arguments: &str) -> usize {
    let assertion = sandbox.command(&format!("{arguments} -v")).assert().success();
    String::from_utf8_lossy(&assertion.get_output().stderr).matches("run finished").count()
}

#[track_caller]
fn assert_same(sandbox: &Sandbox, first: &str, second: &str) {
    let (first, second) = (sandbox.snapshot(first), sandbox.snapshot(second));
    assert_eq!(Vec::from_iter(first.keys()), Vec::from_iter(second.keys()));
    first.iter().for_each(|(path, bytes)| assert!(second[path] == *bytes, "{path:?} differs"));
}

#[test]
fn a_killed_sweep_resumes_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    let call = "run --insertions 200k --repeats 8 --threads 1 --out";
    let mut child = sandbox.process(&format!("{call} broken")).stdout(Stdio::null()).spawn().unwrap();
    while saved_runs(&sandbox, "broken").len() < 2 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let saved = saved_runs(&sandbox, "broken").len();
    assert_eq!(runs_made(&sandbox, &format!("{call} broken")), 24 - saved);
    assert_eq!(runs_made(&sandbox, &format!("{call} unbroken")), 24);
    assert_same(&sandbox, "broken", "unbroken");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_or_a_damaged_run_loses_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("{SWEEP} --out unbroken"));
    // Writes to this draft fail as they do on a full disk.
    std::fs::create_dir(sandbox.path("broken")).unwrap();
    std::os::unix::fs::symlink("/dev/full", sandbox.path("broken/.report.html.draft")).unwrap();
    sandbox.fails(&format!("{SWEEP} --out broken"), 1, &["report.html", "No space"]);
    assert!(!sandbox.path("broken/summary.csv").exists());

    let damaged = &saved_runs(&sandbox, "broken")[0];
    std::fs::write(
        damaged,
        std::fs::read_to_string(damaged).unwrap().replacen("\"flushes\":", "\"flushes\":1", 1),
    )
    .unwrap();
    assert_eq!(runs_made(&sandbox, &format!("{SWEEP} --out broken")), 1);
    assert_same(&sandbox, "broken", "unbroken");
}

#[test]
fn other_results_are_replaced_only_when_asked_and_only_on_success() {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("{SWEEP} --out out"));
    let before = sandbox.snapshot("out");
    sandbox.fails(&format!("{SWEEP} --seed 2 --out out"), 2, &["different workload", "--overwrite"]);
    sandbox.fails(&format!("{SWEEP} --shard 1/2 --out out"), 2, &["shard 1/1"]);
    sandbox.fails("paper --out out", 2, &["results of `run`"]);
    sandbox.fails("run --score 0/0 --out out --overwrite", 1, &["NaN"]);
    assert_eq!(before, sandbox.snapshot("out"));
    assert_eq!(runs_made(&sandbox, &format!("{SWEEP} --out out")), 0);
    assert_eq!(runs_made(&sandbox, &format!("{SWEEP} --out out --overwrite")), 24);

    for folder in ["out", "fresh"] {
        sandbox.stdout(&format!("run --insertions 9k --overwrite --out {folder}"));
        sandbox.write(&format!("{folder}/notes.txt"), "mine");
    }
    assert_same(&sandbox, "out", "fresh");
    sandbox.write("summary.csv", "mine").fails("run --out .", 2, &["summary.csv"]);
}

#[test]
fn a_changed_trace_is_noticed() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines_of(0..99)).stdout("run --trace keys --out out");
    sandbox.write("keys", lines_of(1..100)).fails(
        "run --trace keys --out out",
        2,
        &["trace that has since changed"],
    );
}

#[test]
fn merged_shards_are_what_one_machine_writes() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines_of((0..3_000).map(|step| format!("key{}", step * 7919 % 3_001))));
    // The second sweep has fewer runs than shards.
    for (name, sweep) in [("a", SWEEP), ("b", "run --trace keys --buffer 30")] {
        let printed = sandbox.stdout(&format!("{sweep} --out {name}"));
        let made: usize = (1..=5)
            .map(|shard| runs_made(&sandbox, &format!("{sweep} --shard {shard}/5 --out {name}{shard}")))
            .sum();
        assert_eq!(made, sandbox.csv(&format!("{name}/summary.csv")).len());
        assert_eq!(
            sandbox.stdout(&format!("merge {name}3 {name}1 {name}5 {name}2 {name}4 --out {name}-merged")),
            printed
        );
        assert_same(&sandbox, name, &format!("{name}-merged"));
    }
}

#[test]
fn merge_names_every_missing_doubled_foreign_and_unfinished_shard() {
    let sandbox = Sandbox::new();
    for (folder, flags) in
        [("one", "1/4"), ("again", "1/4"), ("two", "2/4"), ("alien", "3/4 --seed 9"), ("half", "1/2")]
    {
        sandbox.stdout(&format!("{SWEEP} --out {folder} --shard {flags}"));
    }
    std::fs::remove_file(&saved_runs(&sandbox, "two")[0]).unwrap();
    let faults = [
        "alien is foreign",
        "half is foreign",
        "1/4 is doubled: one and again",
        "2/4 in two is unfinished",
        "3/4 is missing",
        "4/4 is missing",
        "nowhere is not a result folder",
    ];
    sandbox.fails("merge alien one again two half nowhere --out merged", 1, &faults);
    assert!(!sandbox.path("merged").exists());
    sandbox.fails("run --shard 0/4", 2, &["from 1 to N"]);
}

#[test]
fn memory_limits_the_runs_at_once() {
    let sandbox = Sandbox::new();
    let log = |memory: &str| {
        let output = sandbox
            .command(&format!("run --insertions 500k --threads 3 -v --memory {memory}"))
            .output()
            .unwrap();
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(
        log("20M").contains("threads=1")
            && log("35M").contains("threads=2")
            && log("1G").contains("threads=3")
    );
    sandbox.fails("run --memory 20M", 1, &["20.0 MB is available"]);
}

#[test]
fn a_folder_of_format_1_opens_whole_and_a_later_format_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.import_folder(&project_file("tests/fixtures/folder-format-1"));
    let written = [sandbox.csv("1/summary.csv"), sandbox.csv("2/summary.csv")].concat();
    let merged = sandbox.rows("merge 1 2 --out merged");
    assert_eq!(merged.len(), written.len());
    // Later releases may add columns.
    assert!(
        written.iter().all(|old| merged
            .iter()
            .any(|new| old.0.iter().all(|(column, value)| new.text(column) == value)))
    );
    assert_eq!(runs_made(&sandbox, "run 1/workload.toml --shard 1/2 --out 1"), 0);
    // A new run fills in what version 0.1 did not record.
    let mut fresh = sandbox.rows("run 1/workload.toml");
    for row in &mut fresh {
        for column in ["drain_flushes", "final_merge_ratio", "final_cost", "write_amplification"] {
            row.0.get_mut(column).unwrap().clear();
        }
    }
    assert_eq!(fresh, merged);

    sandbox.write("2/ibufsim.json", "{\"format\": 2}").fails("merge 1 2 --out later", 1, &["format 2"]);
}
