//! The leaves: their theory, their log, loads without waves, and split rules of the user's own.

use std::process::Stdio;

use ibufsim::{FullLeaf, Registry, Runner, SplitRule, Workload};
use rand::{RngExt, SeedableRng};

use crate::reference::{Cut, Reference};
use crate::support::{Row, Sandbox, assert_near, lines_of, parse_csv, rows};

const BARE: &str = "run --buffer 1 --policy lru";

#[test]
fn theory_gives_the_values_of_an_independent_implementation() {
    for (flags, expected) in [
        ("--leaf 16 --insertions 100k", [8_874.0, 1.667, 2.842]),
        ("--leaf 160 --insertions 100k", [920.4, 1.414, 1.708]),
        ("--leaf 900 --insertions 300k", [511.5, 1.172, 1.382]),
    ] {
        let ours = rows(&format!("{BARE} --theory {flags}"))[0].numbers([
            "expected_leaves",
            "expected_p95_skew",
            "expected_max_skew",
        ]);
        ours.iter().zip(expected).for_each(|(ours, theirs)| assert_near(ours / theirs, 1.0, 0.002));
    }
}

#[test]
fn theory_follows_runs_through_their_waves() {
    for flags in [
        "--keys pareto:1 --leaf 100",
        "--split share:0.8 --leaf 30",
        "--preload 50k --leaf 40",
        "--preload 50k --fill steady --leaf 40",
    ] {
        let windows =
            rows(&format!("{BARE} --theory --insertions 100k --window 20k --repeats 4 --windows {flags}"));
        for end in 0..5 {
            let mean = |column: &str| {
                windows.iter().skip(end).step_by(5).map(|window| window.number(column)).sum::<f64>()
            };
            assert_near(mean("leaves") / mean("expected_leaves"), 1.0, 0.02);
            assert_near(mean("p95_skew") / mean("expected_p95_skew"), 1.0, 0.03);
        }
    }
}

#[test]
fn theory_is_refused_where_it_does_not_hold_and_its_answer_follows_from_the_rows() {
    let sandbox = Sandbox::new();
    for flags in [
        "--keys tenants",
        "--split sqlite --buffer 1",
        "--deletes 0.1",
        "--engine mysql",
        "--reorder sweep:9",
        "--append-fill 0.9 --cache 9",
        "--trace absent",
    ] {
        sandbox.fails(
            &format!("run --theory {flags}"),
            2,
            &["--theory cannot go with", flags.split(' ').next().unwrap()],
        );
    }
    let call = "run --buffer 1 --leaf 16,64 --theory --insertions 20k --window 500";
    let off = |row: &Row| 100.0 * (row.number("leaves") / row.number("expected_leaves") - 1.0).abs();
    let most = rows(call).iter().map(off).fold(0.0, f64::max);
    assert!(
        crate::answers::answer_in(&sandbox.stdout(&format!("{call} --out out")))
            .contains(&format!("at most {most:.1}% in the leaves"))
    );
    for figure in ["max-skew", "p95-skew", "leaves", "final-weights"] {
        assert!(
            sandbox
                .csv(&format!("out/{figure}.csv"))
                .iter()
                .any(|point| point.text("series") == "theory, leaf 64"),
            "{figure}"
        );
    }
    assert_near(sandbox.csv("out/weights-1.csv").iter().map(|cell| cell.number("share")).sum(), 100.0, 0.01);
}

#[test]
fn the_leaf_log_has_every_leaf_of_every_window() {
    let sandbox = Sandbox::new();
    for keys in ["normal", "tenants:30 --deletes 0.3"] {
        let windows = sandbox.rows(&format!(
            "run --keys {keys} --insertions 9k --window 3k --buffer 70 --leaf 20 --windows --leaf-log log"
        ));
        let log = sandbox.csv("log");
        let groups = Vec::from_iter(log.chunk_by(|a, b| a.text("insertion") == b.text("insertion")));
        assert_eq!(groups.len(), windows.len());
        for (leaves, window) in groups.into_iter().zip(&windows) {
            let (count, sum) =
                (leaves.len() as f64, |column| leaves.iter().map(|leaf| leaf.number(column)).sum::<f64>());
            assert!(
                count == window.number("leaves")
                    && leaves.windows(2).all(|pair| pair[0].text("upper") == pair[1].text("lower"))
            );
            assert_near(sum("weight"), 1.0, 1e-9);
            assert_near(sum("stored") / count / 20.0, window.number("fill"), 1e-5);
            assert_near(
                leaves.iter().map(|leaf| leaf.number("weight")).fold(0.0, f64::max) * count,
                window.number("max_skew"),
                1e-5,
            );
            assert!((1.0..70.0).contains(&sum("pending")));
        }
    }
    sandbox.write("keys", lines_of(0..9)).write("notes", "mine");
    sandbox.fails("run --trace keys --leaf-log keys --overwrite", 2, &["--leaf-log", "an input"]);
    sandbox.fails("run --trace keys --leaf-log notes", 2, &["is not a leaf log"]);
    sandbox.fails("run --trace keys --flush-log log", 2, &["is not a flush log"]);
    sandbox.fails("run --trace keys --flush-log both --leaf-log both", 2, &["the file of --flush-log"]);
}

#[test]
fn a_log_can_take_standard_output_and_warns_of_its_size() {
    let sandbox = Sandbox::new();
    let call = "run --insertions 40k --window 1k --buffer 70 --leaf 20";
    for flag in ["--leaf-log", "--flush-log"] {
        let log = format!("log{flag}");
        sandbox.stdout(&format!("{call} {flag} {log}"));
        assert_eq!(sandbox.stdout(&format!("{call} {flag} -")), sandbox.read(&log));

        let mut child = sandbox
            .process(&format!("{call} {flag} -"))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
    sandbox.fails("run --leaf-log - --flush-log -", 2, &["both"]);

    // The warning comes before the work, which a folder in the log's place then stops.
    std::fs::create_dir(sandbox.path("folder")).unwrap();
    let warns = |flags: &str| {
        let output =
            sandbox.command(&format!("run --policy lru --leaf-log folder {flags}")).output().unwrap();
        String::from_utf8_lossy(&output.stderr).contains("a longer --window")
    };
    assert_eq!(["", "--window 10k"].map(warns), [false, true]);
}

#[test]
fn split_rules_are_ranked_by_every_page_that_a_flush_changes() {
    for keys in ["uniform", "tenants:30", "nearly-sorted:90"] {
        let call =
            format!("run --keys {keys} --insertions 30k --buffer 300 --leaf 20 --policy golden-gate --split");
        let compared = rows(&format!("{call} even,share:0.8,innodb,sqlite"));
        // With a checkpoint after every insertion, each page that changes costs one image.
        let logged = rows(&format!("{call} even,share:0.8,innodb,sqlite --checkpoint 1"));
        for (ours, images) in compared.iter().zip(&logged) {
            assert_eq!(ours.text("page_changes"), images.text("page_images"), "{ours:?}");
            assert_eq!(ours.text("cost"), ours.text("flushes"));
        }
    }
    // Here the two counts disagree, so the answer shows which of them it ranks by.
    let call = "run --insertions 30k --buffer 300 --leaf 20 --policy golden-gate --split even,sqlite";
    let [even, sqlite] = &rows(call)[..] else { panic!() };
    assert!(sqlite.number("flushes") < even.number("flushes"));
    let lead = 100.0 * (1.0 - even.number("page_changes") / sqlite.number("page_changes"));
    let said = crate::answers::answer(call);
    assert!(said.contains(&format!("split even makes the fewest page changes, {lead:.1}% fewer")), "{said}");
}

#[test]
fn without_a_buffer_one_row_stands_for_every_policy() {
    let call = "run --buffer 1,50 --insertions 9k";
    let table = Sandbox::new().stdout(call);
    let policies =
        Vec::from_iter(table.lines().filter_map(|line| line.trim().strip_prefix("1  ")?.split(' ').next()));
    assert_eq!((policies, rows(call).len()), (vec!["any"], 6));
}

#[test]
fn a_steady_load_has_no_waves() {
    let splits = |fill: &str| {
        let windows =
            rows(&format!("{BARE} --preload 500k --fill {fill} --insertions 250k --window 25k --windows"));
        windows
            .iter()
            .map(|window| window.number("splits"))
            .fold((f64::MAX, 0.0), |(low, high), splits| (low.min(splits), splits.max(high)))
    };
    let (rebuilt, steady, spread) = (splits("0.7"), splits("steady"), splits("0.5:0.6"));
    assert!(
        rebuilt.0 == 0.0 && rebuilt.1 > 600.0 && steady.0 > 170.0 && steady.1 < 280.0 && spread.0 == 0.0,
        "{rebuilt:?} {steady:?}"
    );
    Sandbox::new().fails("run --preload 9 --fill 0.9:0.5", 2, &["--fill", "steady"]);
}

#[test]
fn runs_fill_leaves_as_an_independent_implementation_found() {
    for (length, fill) in [(1, 0.70), (100, 0.59), (400, 0.55)] {
        assert_near(
            rows(&format!("{BARE} --keys runs:{length} --insertions 1M"))[0].number("fill"),
            fill,
            0.015,
        );
    }
}

struct Plugged(Cut);

impl SplitRule for Plugged {
    fn cut(&mut self, leaf: &FullLeaf) -> usize {
        self.0(leaf.size, [leaf.is_first, leaf.is_last], leaf.new)
    }
}

/// It depends on all that a rule is shown.
const FUSSY: Cut = |size, [is_first, is_last], new| {
    1 + new.iter().fold(usize::from(is_first) + 2 * usize::from(is_last), |mixed, place| {
        (3 * mixed + place) % (size - 1)
    }) % (size - 1)
};

#[test]
fn rules_make_the_flushes_and_leaves_of_the_reference() {
    let (sandbox, mut random) = (Sandbox::new(), rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1));
    let registry = Registry::default().with_split("fussy", "", |_| Plugged(FUSSY));
    let rules: [(&str, Cut); 3] =
        [("fussy", FUSSY), ("share:0.6", |size, _, _| size * 6 / 10), ("share:1", |size, _, _| size - 1)];
    for ((name, cut), (range, buffer, upsert)) in rules
        .into_iter()
        .flat_map(|rule| [(1 << 30, 1, false), (90, 40, false), (3_000, 70, true)].map(|keys| (rule, keys)))
    {
        let keys = Vec::from_iter((0..2_000).map(|_| random.random_range(0..range)));
        let mut reference = Reference::<i64>::new("fullest-bin", buffer, 7);
        (reference.rules.cut, reference.rules.upsert) = (Some(cut), upsert);
        let expected = Vec::from_iter(
            keys.iter()
                .flat_map(|&key| reference.insert(key))
                .map(|flush| [flush.insertion as f64, flush.batch as f64, flush.pieces as f64 - 1.0]),
        );
        sandbox.write("keys", lines_of(&keys));
        let mut workload = Workload::new()
            .set("trace", sandbox.path("keys").display())
            .set("flush-log", sandbox.path("log").display());
        for (setting, value) in [
            ("policy", "fullest-bin"),
            ("leaf", "7"),
            ("split", name),
            ("buffer", &buffer.to_string()),
            ("writes", if upsert { "upsert" } else { "insert" }),
        ] {
            workload = workload.set(setting, value);
        }
        let leaves = Runner::new(&registry).run(&workload).unwrap().leaves().unwrap();
        assert!(
            parse_csv(sandbox.read("log").as_bytes())
                .iter()
                .map(|flush| flush.numbers(["insertion", "batch", "split"]))
                .eq(expected),
            "{name} {range}"
        );
        assert!(
            leaves
                .column("stored")
                .unwrap()
                .iter()
                .map(|keys| keys.number().unwrap() as usize)
                .eq(reference.leaves().iter().map(|leaf| leaf.1.len()))
        );
    }
}

#[test]
fn a_rule_is_held_to_its_range_and_never_resumed() {
    let sandbox = Sandbox::new();
    let workload = Workload::new()
        .set("insertions", "2k")
        .set("buffer", 9)
        .set("policy", "lru")
        .set("split", "even,mine")
        .set("out", sandbox.path("out").display());
    let leaves = |cut: Cut| {
        let results =
            Runner::new(&Registry::default().with_split("mine", "", move |_| Plugged(cut))).run(&workload);
        results
            .map(|results| results.summary().column("leaves").unwrap()[1].number().unwrap())
            .map_err(|error| error.to_string())
    };
    assert!(leaves(|size, _, _| size / 2).unwrap() < leaves(|_, _, _| 9).unwrap());
    assert!(leaves(|size, _, _| size).unwrap_err().starts_with("split rule `mine` kept 16"));
    sandbox.fails("run --split even,mine", 2, &["unknown --split rule `mine`"]);
}

#[test]
#[ignore = "needs LaTeX"]
fn the_papers_figures_compile() {
    let sandbox = Sandbox::new();
    sandbox.stdout("paper --insertions 300k --out out");
    for source in ["figure-rates.tex", "figure-skew.tex"] {
        let text = sandbox.read(&format!("out/{source}"));
        let preamble = text.split("\\begin{tikzpicture}").next().unwrap();
        assert!(!preamble.contains("pgfplotsset") && !preamble.contains("definecolor"), "{preamble}");
        let output = std::process::Command::new("pdflatex")
            .args(["-halt-on-error", "-no-shell-escape", source])
            .current_dir(sandbox.path("out"))
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success() && log.contains("(1 page") && !log.contains("has no coordinates"),
            "{log}"
        );
    }
}
