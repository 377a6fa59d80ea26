//! The top of a run's report: the ranking, the trade-off and the replay.

use crate::support::{Row, Sandbox};

const PAPERS: [&str; 3] = ["random-ball", "golden-gate", "fullest-bin"];

#[test]
#[ignore = "slow"]
fn the_ranking_and_the_trade_off_follow_from_the_summary() {
    let sandbox = Sandbox::new();
    sandbox.stdout("run --keys tenants --insertions 40k --buffer 300 --policy all --bound --out out");
    let (mut runs, mut bars) = (sandbox.csv("out/summary.csv"), sandbox.csv("out/ranking.csv"));
    let bound = bars.remove(0);
    assert_eq!(bound.text("series"), "flush bound (yardstick)");
    assert_eq!(
        bound.number("cost"),
        runs.iter().map(|run| run.number("flush_bound")).fold(f64::MAX, f64::min)
    );
    runs.sort_by(|a, b| a.number("cost").total_cmp(&b.number("cost")));
    assert_eq!((bars.len(), bars[0].text("series")), (runs.len(), "clairvoyant (yardstick)"));

    let measures = |run: &Row| run.numbers(["cost", "wait_max"]);
    for ((run, bar), point) in runs.iter().zip(bars).zip(sandbox.csv("out/trade-off.csv")).skip(1) {
        assert_eq!(
            (bar.text("series"), bar.numbers(["cost", "drain"])),
            (run.text("policy"), run.numbers(["cost", "drain_flushes"]))
        );
        let ours = measures(run);
        let is_beaten = runs[1..]
            .iter()
            .map(measures)
            .any(|theirs| theirs != ours && theirs[0] <= ours[0] && theirs[1] <= ours[1]);
        assert_eq!((measures(&point), point.text("unbeaten") == "no"), (ours, is_beaten), "{run:?}");
    }

    let curves = sandbox.read("out/cost.svg");
    let curves = roxmltree::Document::parse(&curves).unwrap();
    for legend in curves.descendants().filter(|node| node.attribute("class") == Some("legend")) {
        let (policy, colour) =
            (legend.last_child().unwrap().text().unwrap(), legend.first_child().unwrap().attribute("stroke"));
        assert_eq!(
            colour != Some("#aaaaaa"),
            PAPERS.contains(&policy) || policy == runs[1].text("policy"),
            "{policy}"
        );
    }
}

#[test]
fn with_one_policy_the_settings_are_ranked_with_their_intervals() {
    let sandbox = Sandbox::new();
    sandbox.stdout(
        "run --engine postgres --keys uuid4,uuid7 --insertions 30k --checkpoint 1k --repeats 3 --out out",
    );
    let bars = sandbox.csv("out/ranking.csv");
    assert_eq!(Vec::from_iter(bars.iter().map(|bar| bar.text("series"))), ["uuid7", "uuid4"]);
    assert!(
        bars[1].number("low") < bars[1].number("cost")
            && sandbox.read("out/ranking.svg").contains("interval")
    );
}

#[test]
fn the_replay_shows_what_the_keys_and_the_flush_log_imply() {
    let sandbox = Sandbox::new();
    let keys = Vec::from_iter((0..3_000i64).map(|index| index * index * 7_919 % 100_003 * 4_096 + index));
    sandbox.write("keys", String::from_iter(keys.iter().map(|key| format!("{key}\n"))));
    for rules in ["--leaf 40", "--leaf 40 --group 2 --background 7", "--leaf 6"] {
        sandbox.stdout(&format!(
            "run --trace keys --buffer 50 --policy golden-gate {rules} --out out --overwrite --flush-log log"
        ));
        let saved = sandbox.snapshot("out/runs").into_values().next().unwrap();
        let saved: serde_json::Value =
            serde_json::from_str(str::from_utf8(&saved).unwrap().lines().nth(1).unwrap()).unwrap();
        let (log, stretch) =
            (sandbox.csv("log"), saved["replay"].as_array().unwrap().last().unwrap().as_array().unwrap());
        let number = |value: &serde_json::Value| value.as_f64().unwrap();
        assert_eq!((stretch.len(), number(&stretch[80]["insertions"])), (81, 3_000.0));
        for snapshot in stretch {
            let [start, now] = [&stretch[0], snapshot].map(|snapshot| number(&snapshot["insertions"]));
            let so_far = || log.iter().filter(|flush| flush.number("insertion") <= now);
            let waiting = Vec::from_iter(snapshot["waiting"].as_array().unwrap().iter().map(number));
            assert_eq!(
                waiting.iter().sum::<f64>(),
                now - so_far().map(|flush| flush.number("batch")).sum::<f64>()
            );
            assert_eq!(
                number(&snapshot["leaves"]),
                1.0 + so_far().map(|flush| flush.number("split")).sum::<f64>()
            );
            assert_eq!(
                number(&snapshot["flushes"]),
                so_far().filter(|flush| flush.number("insertion") > start).count() as f64
            );
            assert!(
                waiting.len() <= 160
                    && (waiting.len() as f64 == number(&snapshot["leaves"])) == (rules != "--leaf 6")
            );
        }
    }
}

#[test]
fn a_report_of_all_policies_is_under_3_mb_and_a_replay_changes_no_result() {
    let (sandbox, call) = (Sandbox::new(), "run --insertions 200k --window 500 --policy all --format csv");
    assert_eq!(sandbox.stdout(&format!("{call} --out out")), sandbox.stdout(call));
    let report = sandbox.read("out/report.html");
    assert!(report.len() < 3_000_000, "{}", report.len());
    assert_eq!(report.matches("class=\"board\"").count(), 2 * sandbox.csv("out/summary.csv").len());
}

#[test]
fn a_window_without_a_merge_breaks_its_curve() {
    let sandbox = Sandbox::new();
    sandbox.stdout("run --insertions 30k --window 100 --buffer 250 --policy flush-all --out out");
    let points =
        sandbox.csv("out/merge-ratio.csv").iter().filter(|point| point.text("series") == "flush-all").count();
    let figure = sandbox.read("out/merge-ratio.svg");
    assert_eq!((points, figure.matches("<circle").count()), (120, 120));
}

#[test]
#[ignore = "slow"]
fn the_report_of_size_says_what_was_asked_and_has_a_rising_bound() {
    let sandbox = Sandbox::new();
    sandbox.stdout("size --rows 100M --target 3 --out out");
    assert!(sandbox.read("out/report.html").contains("--rows 100000000 --target 3"));
    let mut bound = sandbox.csv("out/size-1-uniform.csv");
    bound.retain(|point| point.text("series") == "upper bound");
    let rises = |pair: &[Row]| {
        ["buffer", "merge_ratio"].iter().all(|column| pair[0].number(column) < pair[1].number(column))
    };
    assert!(bound.len() > 5 && bound.windows(2).all(rises));
}
