//! `ibufsim innodb`, against a real server where one is installed.
#![cfg(all(unix, feature = "innodb"))]

use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::reports::check_figures;
use crate::support::{Sandbox, assert_near, lines_of, public_trace};

#[test]
fn a_missing_server_or_one_without_a_change_buffer_is_named() {
    let sandbox = Sandbox::new();
    sandbox.fails("innodb --out out --mariadbd ./absent", 1, &["absent", "mariadb-server"]);
    sandbox.write("eleven", "#!/bin/sh\necho 'mariadbd  Ver 11.4.2-MariaDB-1 for debian-linux-gnu'\n");
    std::fs::set_permissions(sandbox.path("eleven"), PermissionsExt::from_mode(0o755)).unwrap();
    sandbox.fails("innodb --out out --mariadbd ./eleven", 1, &["11.4.2", "no change buffer"]);
    assert!(!sandbox.path("out").exists());
}

/// Starts the command with a temporary folder of its own, `tmp`.
fn start(sandbox: &Sandbox, flags: &str) -> Child {
    std::fs::create_dir(sandbox.path("tmp")).unwrap();
    sandbox
        .process(&format!("innodb --out out {flags}"))
        .env("TMPDIR", sandbox.path("tmp"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap()
}

fn is_clean(sandbox: &Sandbox) -> bool {
    let folder = sandbox.path("tmp").display().to_string();
    let mut commands = std::fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|process| std::fs::read(process.path().join("cmdline")).ok());
    sandbox.path("tmp").read_dir().unwrap().next().is_none()
        && !commands.any(|command| String::from_utf8_lossy(&command).contains(&folder))
}

fn wait_until(condition: impl Fn() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(120), "gave up waiting");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
#[ignore = "needs MariaDB 10"]
fn the_emulator_follows_a_live_server_with_another_pool_size() {
    let sandbox = Sandbox::new();
    assert!(start(&sandbox, "--pool 6 --insertions 1.2M").wait().unwrap().success() && is_clean(&sandbox));
    let summary = &sandbox.csv("out/summary.csv")[0];
    assert_near(summary.number("ratio_error_percent"), 0.0, 10.0);
    assert_near(summary.number("real_p95_skew"), summary.number("emulated_p95_skew"), 0.15);
    let last = sandbox.csv("out/windows.csv").pop().unwrap();
    assert_near(last.number("emulated_leaves") / last.number("real_leaves"), 1.0, 0.03);
    check_figures(&sandbox, "out", 3);
}

/// Only the leaves are judged: on these keys a few thousand merges, which go by the server's clock, decide the ratio.
#[test]
#[ignore = "needs MariaDB 10 and the public traces"]
fn the_leaves_follow_a_live_server_on_skewed_sorted_and_real_keys() {
    for keys in ["--keys tenants", "--keys nearly-sorted:3000", "--trace reviewer-ids.txt.xz"] {
        let sandbox = Sandbox::new();
        sandbox.import(&public_trace("reviewer-ids.txt.xz"));
        assert!(start(&sandbox, &format!("{keys} --insertions 500k")).wait().unwrap().success());
        assert_near(sandbox.csv("out/summary.csv")[0].number("leaves_error_percent"), 0.0, 5.0);
    }
}

#[test]
#[ignore = "needs MariaDB 10"]
fn a_real_index_fills_its_leaves_under_an_ascending_trace_as_ours_does() {
    let sandbox = Sandbox::new();
    assert!(
        start(sandbox.write("keys", lines_of(-30_000..30_000)), "--trace keys").wait().unwrap().success()
    );
    let window = &sandbox.csv("out/windows.csv")[0];
    assert_near(window.number("emulated_leaves") / window.number("real_leaves"), 1.0, 0.05);
}

#[test]
#[ignore = "needs MariaDB 10"]
fn no_signal_leaves_a_server_or_its_files_behind() {
    for (signal, awaited) in [("INT", "data/ibufsim/t.ibd"), ("TERM", "data"), ("KILL", "data/ibufsim/t.ibd")]
    {
        let sandbox = Sandbox::new();
        let mut child = start(&sandbox, "--insertions 5M");
        wait_until(|| {
            sandbox
                .path("tmp")
                .read_dir()
                .unwrap()
                .flatten()
                .any(|folder| folder.path().join(awaited).exists())
        });
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -s {signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait().unwrap().code(), None, "{signal} must end it");
        wait_until(|| is_clean(&sandbox));
    }
}
