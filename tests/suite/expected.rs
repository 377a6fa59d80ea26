//! Values from an independent implementation of the model.

use crate::support::{Row, Sandbox, assert_near, public_trace, rows};

#[test]
fn the_papers_set_up_gives_the_expected_merge_ratios() {
    // The window's end, the leaves, and each policy's mean and standard deviation over ten seeds.
    let expected = [
        (50_000, 415.0, [(20.98, 0.18), (25.71, 0.09), (26.49, 0.15)]),
        (100_000, 850.0, [(6.95, 0.04), (7.93, 0.03), (8.90, 0.04)]),
        (250_000, 2_240.0, [(2.80, 0.03), (2.82, 0.02), (3.54, 0.03)]),
        (500_000, 4_500.0, [(1.762, 0.010), (1.738, 0.008), (2.141, 0.008)]),
        (1_000_000, 9_020.0, [(1.339, 0.005), (1.329, 0.004), (1.414, 0.006)]),
        (5_000_000, 45_260.0, [(1.060, 0.001), (1.059, 0.001), (1.062, 0.001)]),
    ];
    let flushes = [(4_088_300.0, 700.0), (4_095_300.0, 800.0), (3_984_300.0, 700.0)];
    let all = rows("run --keys uniform,pareto:0.5 --windows");
    assert_eq!(all.len(), 600);
    for (run, windows) in all.chunks(100).enumerate() {
        for (end, leaves, ratios) in expected {
            let (window, (mean, deviation)) = (&windows[end / 50_000 - 1], ratios[run % 3]);
            assert_near(window.number("merge_ratio"), mean, 4.0 * deviation);
            assert_near(window.number("leaves"), leaves, 0.06 * leaves);
        }
        let (mean, deviation) = flushes[run % 3];
        assert_near(windows.iter().map(|window| window.number("flushes")).sum(), mean, 4.0 * deviation);
        assert_near(windows[99].number("max_skew"), 1.85, 0.25);
        assert_near(windows[99].number("p95_skew"), 1.41, 0.03);
        assert!(
            windows.iter().all(|window| window.number("merge_ratio") <= window.number("upper_bound_start"))
        );
    }
}

#[test]
#[ignore = "needs the public traces"]
fn the_cloudphysics_writes_give_the_expected_counts() {
    let sandbox = Sandbox::new();
    sandbox.import(&public_trace("cloudPhysicsIO.csv"));
    for (buffer, leaf, policy, counts) in [
        (2500, 160, "golden-gate", [1_351.0, 64_427.0, 567.0]),
        (2500, 160, "fullest-bin", [1_166.0, 64_411.0, 611.0]),
        (2500, 160, "oldest-first", [1_283.0, 64_408.0, 588.0]),
        (100, 16, "golden-gate", [16_443.0, 66_799.0, 5_783.0]),
        (100, 16, "fullest-bin", [29_393.0, 66_802.0, 6_589.0]),
        (100, 16, "oldest-first", [16_678.0, 66_799.0, 5_851.0]),
    ] {
        let trace = "--trace cloudPhysicsIO.csv --column lbn --where op=2a";
        let row = &sandbox.rows(&format!("run {trace} --buffer {buffer} --leaf {leaf} --policy {policy}"))[0];
        assert_eq!(["flushes", "flushed", "leaves"].map(|column| row.number(column)), counts, "{policy}");
    }
}

const WRITES: &str = "--trace cloudPhysicsIO.csv --column lbn --where op=2a";

/// `expected` has a cell for each policy, with as many of the columns as it gives.
#[track_caller]
fn assert_cells(runs: &[Row], columns: &[&str], expected: &str) {
    assert_eq!(runs.len(), expected.split('|').count());
    for (run, cell) in runs.iter().zip(expected.split('|')) {
        let values = Vec::from_iter(cell.split_whitespace());
        assert_eq!(
            Vec::from_iter(columns[..values.len()].iter().map(|column| run.text(column))),
            values,
            "{run:?}"
        );
    }
}

#[test]
#[ignore = "needs the public traces"]
fn the_cloudphysics_writes_give_the_expected_counts_under_every_rule() {
    let sandbox = Sandbox::new();
    let requests = sandbox.import(&public_trace("cloudPhysicsIO.csv")).csv("cloudPhysicsIO.csv");
    let keys = Vec::from_iter(
        requests.iter().filter(|row| row.text("op") == "2a").map(|row| row.number("lbn") as i64),
    );
    let with_deletes = keys.iter().enumerate().flat_map(|(index, &key)| {
        [(key, false)].into_iter().chain(index.checked_sub(20_000).map(|earlier| (keys[earlier], true)))
    });
    sandbox.write("deletes", crate::writes::trace_of(&Vec::from_iter(with_deletes)));
    let run =
        |flags: &str| sandbox.rows(&format!("run --policy fullest-bin,golden-gate,oldest-first,lru {flags}"));
    let columns = ["flushes", "absorbed", "drain_flushes", "leaves", "freed"];
    for (rule, expected) in [
        ("", "1166 0 282 611 | 1351 0 89 567 | 1283 0 86 588 | 2408 0 69 556"),
        ("--writes upsert", "462 18409 145 294 | 648 17953 67 269 | 636 18048 66 266 | 717 18133 53 265"),
        ("--page-keys 4096", "3731 0 927 | 3072 0 74 | 3146 0 83 | 4106 0 41"),
        (
            "--writes upsert --page-keys 4096",
            "2553 18543 969 | 2858 18022 223 | 2609 18033 417 | 2603 18161 422",
        ),
        ("--leaf-cap 16", "4030 0 370 653 | | 4054 0 354 652 | 4050 0 351 654"),
        ("--append-fill 0.9", "1111 0 276 612 | 1333 0 88 571 | 1283 0 85 561 | 2385 0 67 566"),
    ] {
        assert_cells(&run(&format!("{WRITES} {rule}")), &columns, expected);
    }
    let expected =
        "1143 31403 136 207 54 | 1215 31756 55 170 163 | 1148 31425 70 178 152 | 1402 32026 28 171 162";
    assert_cells(&run("--trace deletes --column key --delete-where op=1"), &columns, expected);
}

#[test]
fn the_append_split_gives_the_expected_leaves() {
    let runs = rows(
        "run --keys ascending,descending --insertions 500k --buffer 1 --leaf 406 --append-fill 0.9 --policy lru",
    );
    assert_cells(&runs, &["leaves"], "1370 | 2463");
}

#[test]
#[ignore = "needs the public traces"]
fn the_cloudphysics_writes_give_the_expected_counts_in_a_b_epsilon_tree() {
    let sandbox = Sandbox::new();
    sandbox.import(&public_trace("cloudPhysicsIO.csv"));
    for (sizes, expected) in [
        (
            "--buffer 160 --leaf 160 --fanout 16",
            "901 1629 6404 567 3 | 1047 1706 5693 552 3 | 1015 1574 6411 560 3",
        ),
        (
            "--buffer 50 --leaf 8 --fanout 3",
            "719 9426 25298 5486 10 | 787 10516 25603 5478 10 | 770 9776 25191 5529 10",
        ),
    ] {
        let runs =
            sandbox.rows(&format!("run {WRITES} {sizes} --policy fullest-bin,golden-gate,oldest-first"));
        assert_cells(&runs, &["flushes", "inner_flushes", "buffered", "leaves", "height"], expected);
    }
}
