//! `ibufsim run`: its outputs, workload files and errors.

use std::io::Read;
use std::process::Stdio;

use crate::support::{Sandbox, lines_of, parse_csv, project_file, rows};

#[test]
fn the_small_example_gives_every_summary_column() {
    let keys = lines_of([50, 10, 80, 30, 90, 20, 70, 60, 15, 85, 40, 55, 5, 95]);
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("run --trace - --buffer 4 --leaf 3 --policy fullest-bin --format csv");
    let output = command.write_stdin(keys).output().unwrap();
    let row = &parse_csv(&output.stdout)[0];
    let columns =
        ["insertions", "flushes", "flushed", "buffered", "merge_ratio", "leaves", "batch_p50", "batch_max"];
    assert_eq!(columns.map(|column| row.number(column)), [14.0, 4.0, 12.0, 2.0, 3.0, 5.0, 3.0, 4.0]);
    assert_eq!(row.text("skew_basis"), "observed");
}

#[test]
fn windows_add_up_to_the_run_and_one_without_a_flush_has_no_ratio() {
    let call = "run --policy golden-gate --insertions 10500 --window 1k";
    let (summary, windows) = (&rows(call)[0], rows(&format!("{call} --windows")));
    assert_eq!((windows.len(), windows[10].number("insertions")), (11, 10_500.0));
    assert_eq!(windows[0].text("merge_ratio"), "");
    for column in ["flushes", "flushed"] {
        assert_eq!(windows.iter().map(|window| window.number(column)).sum::<f64>(), summary.number(column));
    }
    let buckets = rows(&format!("{call} --histograms"));
    let waits = buckets.iter().filter(|bucket| bucket.text("measure") == "wait");
    assert_eq!(waits.map(|bucket| bucket.number("flushes")).sum::<f64>(), summary.number("flushes"));

    let json: serde_json::Value =
        serde_json::from_str(&Sandbox::new().stdout(&format!("{call} --windows --format json"))).unwrap();
    assert!(json[0]["merge_ratio"].is_null());
    assert_eq!(json[2]["merge_ratio"], 2500.0);
}

#[test]
fn the_bytes_do_not_depend_on_the_thread_count() {
    let call =
        "run --keys uniform,normal --buffer 10,300 --insertions 30k --repeats 2 --format csv --threads";
    let sandbox = Sandbox::new();
    // A run on its own gets a second thread, once its epochs are long.
    for call in [call, "run --policy random-ball --leaf 8 --insertions 600k --windows --format csv --threads"]
    {
        assert_eq!(sandbox.stdout(&format!("{call} 1")), sandbox.stdout(&format!("{call} 5")));
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_vector_instructions() {
    let call = "run --keys normal,pareto:0.04,tenants:3 --policy random-ball,golden-gate,fullest-bin,adaptive --leaf 4,160 --insertions 60k --format csv";
    let sandbox = Sandbox::new();
    let widest = sandbox.stdout(call);
    for limit in ["avx2", "portable"] {
        sandbox.command(call).env("IBUFSIM_VECTORS", limit).assert().stdout(widest.clone());
    }
}

#[test]
fn policies_share_their_keys_and_streams_do_not() {
    // Without a buffer the tree depends on the keys alone.
    let runs = rows("run --keys pareto:1,pareto:2,pareto:2.0:1 --buffer 1 --insertions 50k");
    let skews: Vec<_> = runs.iter().map(|run| run.text("max_skew")).collect();
    assert_eq!(skews[..3], [skews[0]; 3]);
    assert_ne!(skews[0], skews[3]);
    assert_eq!(skews[3], skews[6]);
}

#[test]
fn the_table_shows_the_mean_of_repeats_with_its_interval() {
    let call = "run --policy fullest-bin --insertions 50k --repeats 2";
    let ratios: Vec<f64> = rows(call).iter().map(|run| run.number("merge_ratio")).collect();
    // With two samples the standard error is half their distance, and t is 12.706.
    let (mean, margin) = ((ratios[0] + ratios[1]) / 2.0, 12.7062 * (ratios[0] - ratios[1]).abs() / 2.0);
    let table = Sandbox::new().stdout(call);
    assert!(table.contains(&format!("{mean:.3} ± {margin:.3}")), "{table}");
}

#[test]
fn the_saved_workload_repeats_the_run_and_flags_override_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "keys.csv",
        format!("op,key\n{}", lines_of((0..500).map(|n| format!("{},{}", n % 2, n * 37 % 101)))),
    );
    for (out, source) in
        [("a", "--keys pareto:2 --insertions 9k"), ("b", "--trace keys.csv --column 2 --where op=1")]
    {
        let first = sandbox
            .rows(&format!("run {source} --buffer 7,30 --leaf 5 --seed 18446744073709551615 --out {out}"));
        assert_eq!(first, sandbox.csv(&format!("{out}/summary.csv")));
        assert_eq!(first, sandbox.rows(&format!("run {out}/workload.toml")));
        assert_eq!(first[3..], sandbox.rows(&format!("run {out}/workload.toml --buffer 30")));
    }
}

#[test]
fn every_shipped_workload_runs() {
    let sandbox = Sandbox::new();
    for entry in project_file("workloads").read_dir().unwrap().map(Result::unwrap) {
        let runs = sandbox
            .import(&entry.path())
            .rows(&format!("run {} --insertions 20k", entry.file_name().display()));
        assert!(runs.iter().any(|run| run.number("flushes") > 0.0), "{entry:?}");
    }
}

#[test]
fn a_wrong_call_names_its_cause() {
    let sandbox = Sandbox::new();
    for (arguments, phrase) in [
        ("--buffer 0", "--buffer"),
        ("--buffer -3", "--buffer"),
        ("--buffer 5e9", "at most"),
        ("--window 0", "--window"),
        ("--repeats 0", "--repeats"),
        ("--threads 0", "--threads"),
        ("--leaf 1", "too small to split"),
        ("--insertions 1.5", "not a count"),
        ("--keys pareto:0", "shape must be positive"),
        ("--keys pareto:0.001", "overflow"),
        ("--keys pareto:nan", "not a finite number"),
        ("--keys uniform:-1e308:1e308", "finite"),
        ("--keys normal:0:1:2", "at most 2"),
        ("--keys nromal", "did you mean `normal`"),
        ("--policy golden-gat", "did you mean `golden-gate`"),
        ("--column 2", "need --trace"),
        ("--trace x --where op", "COLUMN=VALUE"),
    ] {
        sandbox.fails(&format!("run {arguments}"), 2, &[phrase]);
    }
}

#[test]
fn a_wrong_workload_file_names_its_line() {
    let sandbox = Sandbox::new();
    for (text, phrases) in [
        ("version = 1\n\nbufer = 3", ["line 3", "did you mean `buffer`"]),
        ("version = 1\nbuffer = [1, \"many\"]", ["line 2", "not a count"]),
        ("version = 1\npolicy = []", ["line 2", "empty"]),
        ("version = 1\nleaf = ", ["line 2", "w.toml"]),
        ("version = 99\nnovelty = 3", ["version is 99", "w.toml"]),
        ("buffer = 3", ["version = 1", "w.toml"]),
    ] {
        sandbox.write("w.toml", text).fails("run w.toml", 2, &phrases);
    }
}

#[test]
fn a_run_too_large_for_the_memory_is_refused_with_the_estimate() {
    Sandbox::new().fails("run --insertions 1e13", 1, &["TB of memory"]);
    Sandbox::new().fails("run --repeats 1e15", 1, &["of memory", "--repeats"]);
}

#[test]
fn a_failed_run_leaves_earlier_results_whole() {
    let sandbox = Sandbox::new();
    sandbox.stdout("run --insertions 5k --out results");
    let before = sandbox.snapshot("results");
    sandbox.write("bad.txt", "1\n2\nthree\n").fails(
        "run --trace bad.txt --out results --overwrite",
        1,
        &["line 3"],
    );
    assert_eq!(before, sandbox.snapshot("results"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = Sandbox::new();
    for format in ["table", "csv", "json"] {
        let mut command =
            sandbox.process(&format!("run --insertions 20k --window 5 --windows --format {format}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn list_describes_every_policy() {
    let listed = rows("list");
    for policy in ibufsim::Registry::default().names() {
        assert!(listed.iter().any(|row| row.text("name") == policy && !row.text("description").is_empty()));
    }
}
