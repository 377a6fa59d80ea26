//! The reports as a real browser lays them out.
#![cfg(unix)]

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use crate::support::Sandbox;

/// Loads a report at a phone's and at a desktop's width, and lists what is wrong with it.
const INSPECTOR: &str = r#"<body><iframe src="out/report.html" width="375" height="800"></iframe>
<iframe src="out/report.html" width="1300" height="800"></iframe><script>
onload = () => {
  const faults = [];
  let figures = 0;
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, fault = (what) => faults.push(`${what} at ${frame.width}`);
    if (page.documentElement.scrollWidth > page.documentElement.clientWidth) fault("the page scrolls sideways");
    if (page.querySelector(".lead").getBoundingClientRect().top > 400) fault("the answer is not on top");
    for (const svg of page.querySelectorAll("figure svg")) {
      figures += 1;
      const box = svg.getBoundingClientRect(), title = svg.querySelector("title").textContent;
      const isOutside = (part, frame) => part.left < frame.left - 1 || part.right > frame.right + 1 || part.top < frame.top - 1 || part.bottom > frame.bottom + 1;
      if (box.width < 280) fault(`${title} is tiny`);
      if ([...svg.querySelectorAll("text")].some((text) => isOutside(text.getBoundingClientRect(), box))) fault(`${title} cuts off text`);
      const plot = svg.querySelector("g[clip-path] + rect").getBoundingClientRect();
      const curves = [...svg.querySelectorAll("g[clip-path] > path[fill=none]")].filter((curve) => curve.getAttribute("d"));
      if (curves.some((curve) => isOutside(curve.getBoundingClientRect(), plot))) fault(`${title} is clipped`);
    }
  }
  document.body.textContent = figures > 0 && faults.length == 0 ? "all " + "is well" : faults.join("; ");
};
</script>"#;

#[test]
#[ignore = "needs Chromium"]
fn every_report_fits_a_narrow_and_a_wide_window_with_nothing_cut_off() {
    for call in [
        "paper --insertions 500k",
        "run --keys tenants --insertions 70k --buffer 99,999 --policy all",
        "size --rows 1G --target 3",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("inspector.html", INSPECTOR).stdout(&format!("{call} --out out"));
        let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
        browser.args(
            "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
                .split(' '),
        );
        browser.args(
            "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom".split(' '),
        );
        // Chromium will not start as root with its sandbox.
        browser.args((sandbox.path("").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
        browser.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
        let output =
            browser.arg(format!("file://{}", sandbox.path("inspector.html").display())).output().unwrap();
        let page = String::from_utf8_lossy(&output.stdout);
        assert!(page.contains("all is well"), "{call}: {page}");
    }
}
