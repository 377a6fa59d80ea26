//! The reports in a real browser.
#![cfg(unix)]

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use crate::support::Sandbox;

/// The report at a phone's width, at a desktop's, and with scripts off.
const FRAMES: &str = r#"<body><iframe src="out/report.html" width="375" height="800"></iframe>
<iframe src="out/report.html" width="1300" height="800"></iframe>
<iframe src="out/report.html" width="800" height="800" sandbox="allow-same-origin"></iframe>
<script src="inspector.js"></script>"#;

#[test]
#[ignore = "needs Chromium"]
fn every_report_fits_its_window_and_answers_to_mouse_keys_and_touch() {
    for call in [
        "paper --insertions 500k",
        "run --keys tenants --insertions 70k --buffer 99,999 --policy all",
        "size --rows 1G --target 3",
    ] {
        let sandbox = Sandbox::new();
        sandbox
            .write("inspector.html", FRAMES)
            .write("inspector.js", include_str!("inspector.js"))
            .stdout(&format!("{call} --out out"));
        let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
        browser.args(
            "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
                .split(' '),
        );
        browser.args(
            "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom".split(' '),
        );
        browser.args(["--enable-logging=stderr", "--virtual-time-budget=20000"]);
        // Chromium will not start as root with its sandbox.
        browser.args((sandbox.path("").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
        browser.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
        let output =
            browser.arg(format!("file://{}", sandbox.path("inspector.html").display())).output().unwrap();
        let page = String::from_utf8_lossy(&output.stdout);
        let log = String::from_utf8_lossy(&output.stderr);
        let errors = Vec::from_iter(
            log.lines().filter(|line| line.contains("CONSOLE") && !line.contains("Blocked script execution")),
        );
        assert!(errors.is_empty(), "{call}: {errors:?}");
        assert!(page.contains("inspection ended") && !page.contains("FAULT"), "{call}: {page}");
        assert_eq!(page.contains("replay played"), call.starts_with("run"));
    }
}
