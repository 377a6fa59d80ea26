//! Limits that hold, and files that are never lost.

use crate::support::Sandbox;

#[test]
fn what_is_beyond_a_limit_is_refused_with_the_limit() {
    let sandbox = Sandbox::new();
    let sizes = Vec::from_iter((2..10_002).map(|size| size.to_string())).join(",");
    sandbox.fails(&format!("run --buffer {sizes} --leaf {sizes}"), 1, &["100,000,000", "limit of 100,000"]);
    sandbox.fails(&format!("run --policy {}lru", "aggressive-empty:1:".repeat(1_000)), 2, &["at most 16"]);
    sandbox.fails(&format!("run --keys {}", ["tenants:1M"; 2_000].join("+")), 2, &["10M tenants"]);
    sandbox.fails("overhead --repeats 1e12", 2, &["at most 1,000"]);
    sandbox.write("blank", "1\n".to_owned() + &"\n".repeat(6_000_000)).fails(
        "run --trace blank",
        1,
        &["blank lines"],
    );
    sandbox.write("many", "1,999999999999999\n").fails(
        "run --trace many --column 1 --times 2",
        1,
        &["--insertions"],
    );
    assert!(sandbox.stderr("run --buffer 2,500 --insertions 1k").contains("write 2500"));
    // Windows that are not shown are not kept.
    assert_eq!(
        sandbox.rows("run --window 1 --insertions 200k --policy lru --memory 20M")[0].number("insertions"),
        2e5
    );
}

#[test]
#[cfg(target_os = "linux")]
fn endless_files_and_memory_beyond_the_address_space_are_refused() {
    Sandbox::new().fails("run /dev/zero", 2, &["1 MiB"]);
    Sandbox::new().fails("run --trace /dev/zero --record <Q", 1, &["zeros"]);
    let limited = "ulimit -v 500000; exec \"$0\" run --insertions 1G --memory 100G";
    let output = std::process::Command::new("sh")
        .args(["-c", limited, env!("CARGO_BIN_EXE_ibufsim")])
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("ulimit -v"),
        "{output:?}"
    );
}

#[test]
fn no_command_replaces_a_users_file_unasked() {
    const OVERHEAD: &str = "overhead --buffer 10 --leaves 5 --insertions 1k --repeats 1";
    for (call, file) in [
        ("paper", "report.html"),
        ("paper", "summary.csv"),
        (OVERHEAD, "report.html"),
        (OVERHEAD, "state-5.svg"),
        ("run --insertions 1k", "fill.csv"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(file, "mine").fails(&format!("{call} --out ."), 2, &[file, "--overwrite"]);
        assert_eq!(sandbox.read(file), "mine");
    }
    let sandbox = Sandbox::new();
    sandbox.write("report.html", "mine").stdout(&format!("{OVERHEAD} --out . --overwrite"));
    sandbox.stdout(&format!("{OVERHEAD} --out ."));
    sandbox.fails("paper --out .", 2, &["report.html"]);
}

#[test]
fn merge_does_not_trust_an_edited_manifest() {
    let sandbox = Sandbox::new();
    sandbox.stdout("run --insertions 1k --repeats 2 --out out");
    let manifest = sandbox.read("out/ibufsim.json");
    let fewer = manifest.replace("\"runs\": 6", "\"runs\": 3");
    sandbox.write("out/ibufsim.json", &fewer).fails("merge out --out merged", 1, &["counts 3 runs", "has 6"]);
    sandbox.write("out/ibufsim.json", fewer.replace("repeats = 2", "repeats = 1"));
    sandbox.fails("merge out --out merged", 1, &["not the one that was run"]);
}

#[test]
fn a_killed_run_leaves_no_draft_of_its_log_and_holds_a_file_locked_until_then() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.process("run --insertions 50M --flush-log log.csv --out out").spawn().unwrap();
    while !sandbox.path("out/ibufsim.json").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    sandbox.fails("paper --out out", 1, &["another ibufsim"]);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(sandbox.snapshot("").keys().all(|path| path.starts_with("out")));
}

#[test]
fn a_flush_log_replaces_only_an_earlier_one_unasked_and_never_a_result_or_an_input() {
    let (sandbox, call) = (Sandbox::new(), "run --insertions 3k --buffer 50");
    sandbox.write("mine", "notes").fails(
        &format!("{call} --flush-log mine"),
        2,
        &["not a flush log", "--overwrite"],
    );
    assert_eq!(sandbox.read("mine"), "notes");
    sandbox.stdout(&format!("{call} --flush-log mine --overwrite --leaf-cap 9"));
    sandbox.stdout(&format!("{call} --flush-log mine"));

    for (flags, folder) in [("--fanout 0,4 --buffer 9", "trees"), ("--cache 3 --insertions 9k", "cached")] {
        let call = format!(
            "run --buffer 50 --policy lru {} {flags} --out {folder}",
            if folder == "trees" { "--insertions 3k" } else { "" }
        );
        sandbox.fails(&format!("{call} --flush-log ./x/../{folder}/summary.csv"), 2, &["among the results"]);
        sandbox.stdout(&call);
        for file in sandbox.snapshot(folder).keys() {
            sandbox.fails(
                &format!("{call} --overwrite --flush-log {folder}/{}", file.display()),
                2,
                &["among the results"],
            );
        }
        sandbox.stdout(&format!("{call} --flush-log {folder}/flushes.csv"));
    }
    for (call, file) in [("run", "fill.csv"), ("size --buffer 5", "size.csv")] {
        let (sandbox, keys) = (Sandbox::new(), crate::support::lines_of(0..900));
        sandbox.write(file, &keys).fails(
            &format!("{call} --trace {file} --out . --overwrite"),
            2,
            &["an input"],
        );
        assert_eq!(sandbox.read(file), keys);
    }
}

#[test]
fn another_tools_runs_are_left_alone() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("runs/0123456789abcdef")).unwrap();
    sandbox.write("runs/0123456789abcdef/weights", "mine").stdout("run --insertions 1k --out .");
    assert_eq!(sandbox.read("runs/0123456789abcdef/weights"), "mine");
}
