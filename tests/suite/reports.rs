//! `ibufsim paper`, and the figures and reports of every command.

use crate::support::{Sandbox, lines_of};

/// The report shows a figure, and the folder has at least so many. Returns all the text that they show.
pub fn check_figures(sandbox: &Sandbox, folder: &str, at_least: usize) -> String {
    assert!(sandbox.read(&format!("{folder}/report.html")).contains("<figure"), "{folder} shows no figure");
    check_files(sandbox, folder, at_least)
}

/// Every figure is well-formed and has its data, and the report loads nothing else.
fn check_files(sandbox: &Sandbox, folder: &str, at_least: usize) -> String {
    let report = sandbox.read(&format!("{folder}/report.html"));
    assert!(["<link", "<img", "src=", "href=", "@import"].iter().all(|load| !report.contains(load)));
    assert_eq!(report.matches("<script").count(), 1);
    assert!(report.contains(env!("CARGO_PKG_VERSION")));
    let files = sandbox.snapshot(folder);
    let figures: Vec<_> =
        files.iter().filter(|(path, _)| path.extension().is_some_and(|end| end == "svg")).collect();
    assert!(figures.len() >= at_least, "{} figures", figures.len());
    let (mut shown, mut in_report) = (String::new(), 0);
    for (path, bytes) in figures {
        let svg = std::str::from_utf8(bytes).unwrap();
        let document = roxmltree::Document::parse(svg).unwrap();
        shown.extend(document.descendants().filter(roxmltree::Node::is_text).filter_map(|node| node.text()));
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{path:?}");
        assert!(path.ends_with("replay.svg") || !files[&path.with_extension("csv")].is_empty(), "{path:?}");
        in_report += usize::from(report.contains(svg.trim_end()));
    }
    assert_eq!(in_report, report.matches("<figure").count());
    shown
}

#[test]
#[ignore = "slow"]
fn paper_writes_figures_claims_and_a_report() {
    let sandbox = Sandbox::new();
    let claims = sandbox.rows("paper --insertions 500k --repeats 2 --out paper");
    assert_eq!(claims, sandbox.csv("paper/claims.csv"));
    let verdict =
        |claim: &str| claims.iter().find(|row| row.text("claim").starts_with(claim)).unwrap().text("verdict");
    assert_eq!(verdict("Fullest Bin beats Golden Gate"), "holds");
    assert_eq!(verdict("Golden Gate beats Random Ball"), "does not hold");
    assert_eq!(verdict("Emulated InnoDB: the buffer's advantage"), "not tested");
    check_figures(&sandbox, "paper", 12);
    let lowest = |figure: &str, column: &str| {
        sandbox
            .csv(&format!("paper/{figure}.csv"))
            .iter()
            .map(|point| point.number(column))
            .fold(f64::MAX, f64::min)
    };
    assert!(lowest("rate-with-bounds", "merge_ratio") >= 1.0 && lowest("share-of-bound", "share") > 0.5);
    assert!(sandbox.read("paper/rate-normal.svg").contains("class=\"band\""));

    // A figure's data are the runs that `run` makes.
    let windows =
        sandbox.rows("run --keys normal --policy random-ball --insertions 50k --repeats 2 --windows");
    let mean = (windows[0].number("merge_ratio") + windows[1].number("merge_ratio")) / 2.0;
    crate::support::assert_near(sandbox.csv("paper/rate-normal.csv")[0].number("merge_ratio"), mean, 1e-5);
}

#[test]
fn a_sweep_gets_figures_even_without_a_flush() {
    let sandbox = Sandbox::new();
    sandbox.stdout("run --keys uniform,pareto:2 --buffer 50,500 --insertions 20k --window 1k --out sweep");
    check_figures(&sandbox, "sweep", 18);
    sandbox.stdout("run --insertions 1 --out tiny");
    check_files(&sandbox, "tiny", 4);
}

#[test]
#[cfg(unix)]
fn a_hostile_file_name_stays_text() {
    let name = "=<script>&\"x\",\u{1}.txt";
    let sandbox = Sandbox::new();
    sandbox.write(name, lines_of(0..300)).stdout(&format!("run --trace {name} --buffer 5,9 --out results"));
    assert!(check_figures(&sandbox, "results", 8).contains("=<script>&\"x\""));
    assert_eq!(sandbox.csv("results/summary.csv")[0].text("keys"), format!("'{name}"));
}

#[test]
fn overhead_reports_each_policy_at_each_size() {
    let sandbox = Sandbox::new();
    let costs =
        sandbox.rows("overhead --buffer 10,1k --leaves 1,500 --insertions 5k --repeats 2 --out costs");
    assert_eq!((costs.len(), &costs), (12, &sandbox.csv("costs/overhead.csv")));
    for cost in &costs {
        assert!(
            cost.number("flush_p50") <= cost.number("flush_p99")
                && cost.number("flush_p99") <= cost.number("flush_max")
        );
        assert!(cost.number("ns_per_key") >= 0.0 && cost.number("ns_per_flush") >= 0.0);
    }
    // Golden Gate's rows: the larger buffer gains, and the larger tree costs memory.
    assert!(costs[10].number("merge_ratio") > 2.0 * costs[7].number("merge_ratio"));
    assert!(costs[7].number("state_bytes") > costs[1].number("state_bytes"));
    check_figures(&sandbox, "costs", 8);
    sandbox.fails("overhead --leaves 1e12", 1, &["of memory"]);
}

#[test]
fn a_report_and_the_table_answer_first_and_name_no_winner_within_the_noise() {
    let sandbox = Sandbox::new();
    let table = sandbox.stdout(
        "run --keys tenants --insertions 60k --buffer 300 --policy adaptive,lru,clairvoyant --out out",
    );
    let answer = crate::answers::answer_in(&table);
    let report = sandbox.read("out/report.html");
    assert!(
        answer.starts_with("adaptive makes the fewest flushes")
            && report.split("<h2>").next().unwrap().contains(&answer)
    );
    // The figures have more points than the two windows, which stay as they are.
    assert_eq!((sandbox.csv("out/windows.csv").len(), sandbox.csv("out/merge-ratio.csv").len()), (6, 120));
}

#[test]
fn what_was_varied_shares_a_figure_and_released_files_keep_their_names() {
    let sandbox = Sandbox::new();
    sandbox.stdout("run --keys uniform,tenants --leaf 16,32 --insertions 20k --buffer 99 --window 2k --policy lru --out out");
    let report = sandbox.read("out/report.html");
    let curves = std::collections::BTreeSet::from_iter(
        sandbox.csv("out/cost.csv").into_iter().map(|point| point.text("series").to_owned()),
    );
    assert_eq!(
        Vec::from_iter(curves),
        ["tenants, leaf 16", "tenants, leaf 32", "uniform, leaf 16", "uniform, leaf 32"]
    );
    assert!(report.matches("<figure").count() <= 10);
    let last = sandbox.read("out/cost-4-tenants.svg");
    assert!(last.contains("tenants, leaf 32") && !report.contains(last.trim_end()));

    // Without a buffer every insertion costs one flush of one key.
    sandbox.stdout("run --buffer 1 --insertions 20k --policy lru --out flat");
    let report = sandbox.read("flat/report.html");
    assert!(
        ["What an insertion costs", "Keys per flush", "batches"].iter().all(|title| !report.contains(title))
            && report.contains("skew")
    );
}

#[test]
fn too_many_curves_give_way_to_every_policy_in_one_setting() {
    let sandbox = Sandbox::new();
    let policies = ["adaptive", "longest-wait", "lru", "oldest-first"];
    sandbox.stdout(&format!(
        "run --keys uniform,tenants,drift --buffer 50,90 --insertions 9k --policy {} --out out",
        policies.join(",")
    ));
    let points = sandbox.csv("out/merge-ratio.csv");
    assert!(policies.iter().all(|policy| points.iter().any(|point| point.text("series") == *policy)));
    assert!(sandbox.read("out/merge-ratio.svg").contains("uniform, buffer 50"));
    assert!(sandbox.read("out/report.html").contains("This is the first of 6 settings."));
}

#[test]
fn an_engines_report_is_short_and_has_no_stand_in() {
    let sandbox = Sandbox::new();
    for (flags, title) in [
        (
            "--engine postgres --keys uuid4,uuid7 --reorder none,sweep:1k --checkpoint 100,300,900",
            "PostgreSQL",
        ),
        ("--engine sqlite", "SQLite"),
        ("--engine mysql --leaf 20 --buffer 50,150,450 --cache 5,9,20 --policy lru,golden-gate", "MySQL"),
    ] {
        sandbox.stdout(&format!("run {flags} --insertions 9k --out out --overwrite"));
        let (report, files) = (sandbox.read("out/report.html"), sandbox.snapshot("out"));
        assert!(
            (1..=8).contains(
                &files.keys().filter(|file| file.extension().is_some_and(|end| end == "svg")).count()
            ),
            "{flags}"
        );
        assert!(report.contains(&format!("<h1>{title} on")));
        if title != "MySQL" {
            let body = report.split("<body>").nth(1).unwrap().split("<script>").next().unwrap();
            assert!(
                body.contains("A page image is")
                    && !body.contains("arriving-key")
                    && !body.contains("buffer"),
                "{body}"
            );
        }
    }
}
