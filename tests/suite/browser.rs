//! The reports in real browsers.
#![cfg(unix)]

use std::process::Command;

use crate::support::{Sandbox, project_file};

#[test]
#[ignore = "needs Chromium, Firefox, and what .ci/script-check installs"]
fn every_report_fits_its_window_and_answers_to_mouse_keys_and_touch() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", crate::support::lines_of((0..30_000u64).map(|index| index * index % 100_003)));
    sandbox.import(&project_file("workloads/suite.toml"));
    let calls = [
        "paper --insertions 500k",
        "run --keys tenants --insertions 70k --buffer 99,999 --policy all",
        "run --trace keys --buffer 200 --score pending*(age+1)/(stored+idle+1)*100+1 --score pending*(age+1)*(stored+idle+1)*100+1",
        "run --engine sqlite --keys uuid4,uuid7 --insertions 60k --reorder none,sweep:10k",
        "run --engine postgres --keys uuid4,uuid7 --insertions 60k --checkpoint 5k --reorder none,sweep:10k",
        "run --keys drift --insertions 70k --buffer 300 --policy all",
        "run suite.toml --insertions 30k --policy lru,oldest-first,longest-wait,adaptive,second-chance-ball,second-chance-gate",
        "size --rows 1G --target 3",
        "overhead --buffer 100,1k,10k --leaves 500 --insertions 20k --repeats 1",
    ];
    let mut reports = Vec::new();
    for (number, call) in calls.iter().enumerate() {
        sandbox.stdout(&format!("{call} --out {number}"));
        reports.push(sandbox.path(&format!("{number}/report.html")));
    }
    for (browser, program) in [("chrome", "/usr/bin/chromium"), ("firefox", "/usr/bin/firefox-esr")] {
        let mut node = Command::new("node");
        node.env("NODE_PATH", project_file("target/script-tools/node_modules"))
            .arg(project_file("tests/suite/inspector.cjs"));
        let output = node.args([browser, program]).args(&reports).output().unwrap();
        let said = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success() && !said.contains("FAULT"),
            "{browser}: {said} {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let count = |words: &str| said.matches(words).count();
        assert_eq!(
            [count("inspected"), count("replay played"), count("menu survived")],
            [calls.len(), 4, 3],
            "{said}"
        );
    }
}
