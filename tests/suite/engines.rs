//! The engine rules, each against what it must give, and together against a measured server.

use crate::support::{Row, Sandbox, assert_near, lines_of, parse_csv, project_file, rows};

fn run(flags: &str) -> Row {
    rows(&format!("run --insertions 100k {flags}")).remove(0)
}

#[test]
fn the_mariadb_preset_follows_a_measured_server() {
    // MariaDB 10.11.19 with an 8 MiB pool, on uniform keys.
    let measured =
        parse_csv(&std::fs::read(project_file("tests/fixtures/mariadb-10.11-8m-pool.csv")).unwrap());
    let emulated = rows("run --engine mariadb --leaf 918 --buffer 29700 --cache 111 --window 100k --windows");
    let mean_error = |column| {
        let errors = emulated
            .iter()
            .zip(&measured)
            .skip(5)
            .map(|(ours, real)| (ours.number(column) / real.number(column) - 1.0).abs());
        errors.sum::<f64>() / 45.0
    };
    assert_eq!((emulated.len(), emulated[5].number("insertions")), (measured.len(), 600_000.0));
    // The server had other random keys, and leaf counts differ between seeds by up to 3%.
    assert!(mean_error("merge_ratio") < 0.05 && mean_error("leaves") < 0.05, "{}", mean_error("merge_ratio"));
    // The first waves of splits, which read 35% to 50% too high if a split leaves its neighbours alone.
    for wave in [2, 4] {
        assert_near(emulated[wave].number("merge_ratio") / measured[wave].number("merge_ratio"), 1.0, 0.2);
    }
}

#[test]
fn rules_that_are_on_but_idle_change_nothing() {
    let call = "run --insertions 60k --buffer 300 --leaf 20 --windows --window 7k";
    assert_eq!(rows(call), rows(&format!("{call} --engine paper --group 1")));
}

#[test]
fn no_key_is_lost_under_any_rule_and_policy() {
    let policies = Vec::from_iter(ibufsim::Registry::default().names().map(str::to_owned)).join(",");
    for rules in
        ["--engine mysql --reads 0.1", "--engine mariadb --background 7 --group 3", "--early-flush yes"]
    {
        for run in rows(&format!(
            "run {rules} --policy {policies} --cache 5 --buffer 1,400 --leaf 2,64 --insertions 8k"
        )) {
            assert_eq!(
                run.number("flushed") + run.number("buffered") + run.number("direct"),
                8_000.0,
                "{run:?}"
            );
            assert!(run.number("buffered") <= run.number("buffer") && run.number("fill") <= 1.0, "{run:?}");
        }
    }
}

#[test]
fn the_cache_is_lru_and_counts_its_pages() {
    // Three leaves of two keys each. The visits are A B A C A B, then C.
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines_of([10, 11, 20, 21, 30, 31, 12, 22, 13, 32, 14, 23, 33]));
    let row = &sandbox.rows("run --trace keys --preload 6 --leaf 10 --fill 0.2 --buffer 1 --cache 2")[0];
    assert_eq!(["page_reads", "page_writes", "direct"].map(|column| row.number(column)), [5.0, 3.0, 2.0]);

    // On equal, fixed leaves any cache hits in proportion to its size.
    let row = run("--keys updates:uniform --preload 112k --buffer 1 --cache 250");
    assert_near(row.number("reads_per_insertion"), 0.75, 0.01);
}

#[test]
fn reads_merge_what_waits_and_cost_pages() {
    // A leaf of a thousand is read once in 2,000 insertions, and has had two keys by then on average.
    let row = run("--keys updates:uniform --preload 112k --buffer 1M --reads 0.5");
    assert_eq!(row.number("page_reads"), 50_000.0);
    assert_near(row.number("merge_ratio"), 3.0, 0.1);
    assert_eq!(row.number("page_writes"), row.number("flushes"));
}

#[test]
fn background_flushes_come_on_time_and_early_ones_at_an_eighth_of_a_leaf() {
    assert_eq!(run("--buffer 1M --background 1k").number("flushes"), 100.0);
    assert_eq!(run("--buffer 1M --early-flush yes").number("batch_max"), 20.0);
}

#[test]
fn a_group_is_flushed_together() {
    let sandbox = Sandbox::new();
    sandbox.stdout("run --keys updates:uniform --preload 4480 --buffer 2000 --insertions 2000 --group 8 --policy golden-gate --flush-log log");
    let lower_bounds = Vec::from_iter(sandbox.csv("log").iter().map(|flush| flush.text("lower").to_owned()));
    assert_eq!(lower_bounds, ["", "112", "224", "336", "448", "560", "672", "784"]);
}

#[test]
fn a_split_reads_both_neighbours_and_may_split_them_in_turn() {
    // Six full leaves of four keys. Keys wait for the first, the third and the fourth, which is flushed.
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines_of((0..24).map(|key| key * 10).chain([5, 85, 125, 126])));
    let counts = |reads: &str| {
        let call =
            "run --trace keys --preload 24 --leaf 4 --fill 1 --buffer 4 --policy fullest-bin --cache 9";
        let row = &sandbox.rows(&format!("{call} --split-reads {reads}"))[0];
        ["flushes", "buffered", "leaves", "page_reads"].map(|column| row.number(column))
    };
    assert_eq!(counts("no"), [1.0, 2.0, 7.0, 1.0]);
    // The third splits too. The second and the fifth are only read, which ends the chain.
    assert_eq!(counts("yes"), [2.0, 1.0, 8.0, 4.0]);
}

#[test]
fn sequential_keys_fill_their_leaves_and_random_ones_do_not() {
    for buffer in [1, 2_500] {
        for (keys, fill, tolerance) in
            [("ascending", 1.0, 0.015), ("descending", 1.0, 0.015), ("uniform", 2f64.ln(), 0.04)]
        {
            assert_near(
                run(&format!("--keys {keys} --buffer {buffer} --sequential-split yes")).number("fill"),
                fill,
                tolerance,
            );
        }
    }
}

#[test]
fn a_run_in_the_middle_of_a_leaf_makes_as_many_leaves_as_mariadb() {
    let sandbox = Sandbox::new();
    for sign in [1, -1] {
        sandbox.write("keys", lines_of((1_000_001..=1_000_900).chain(1..=20_000).map(|key| sign * key)));
        assert_near(sandbox.rows("run --trace keys --engine mariadb")[0].number("leaves"), 24.0, 1.0);
    }
    assert_near(
        rows("run --keys tenants --insertions 1M --engine mariadb")[0].number("leaves") / 1_387.0,
        1.0,
        0.05,
    );
}

#[test]
fn mysqls_background_merge_takes_ten_pages_a_second_whatever_the_groups() {
    let flags = "--keys updates:uniform --preload 1M --buffer 1M --cache 0 --early-flush no --engine mysql";
    assert_near(run(flags).number("flushes"), 100.0, 7.0);
    assert!(run(&format!("{flags} --background-by-leaf no")).number("flushes") > 600.0);
}

#[test]
fn in_page_order_golden_gate_takes_whole_groups_in_turn() {
    // A sweep in key order meets each group eight times, mostly with little in it.
    let ratio = |flags: &str| run(&format!("--policy golden-gate --leaf 400 {flags}")).number("merge_ratio");
    assert_near(ratio("--group 8 --page-order yes") / ratio("--group 1"), 1.0, 0.08);
    assert!(ratio("--group 8 --page-order no") < 0.85 * ratio("--group 1"));
}

#[test]
fn flush_all_and_arriving_key_give_their_textbook_rates() {
    let game = "game --weights uniform --bins 100 --balls 200 --rounds 200k --policy";
    // 200 balls occupy 100 * (1 - 0.99^200) bins.
    assert_near(rows(&format!("{game} flush-all"))[0].number("rate"), 2.0 / (1.0 - 0.99f64.powi(200)), 0.01);
    // The arriving ball finds its share of the 199 others.
    assert_near(rows(&format!("{game} arriving-key"))[0].number("rate"), 1.0 + 1.99, 0.03);
}

#[test]
fn flags_override_a_preset_and_the_saved_workload_keeps_it() {
    let sandbox = Sandbox::new();
    assert_eq!(run("--engine mysql").text("policy"), "innodb-walk");
    let runs = sandbox
        .rows("run --engine mysql --policy random-ball,golden-gate --cache 9 --insertions 200k --out out");
    assert_eq!((runs.len(), runs[1].number("leaf")), (2, 918.0));
    assert_eq!(runs, sandbox.rows("run out/workload.toml"));
    assert!(sandbox.read("out/workload.toml").contains("cache = 9\n"));
}
