//! The theory of the merge ratio and the tight bound, against an independent implementation, exact solutions and runs.

use crate::support::{Row, Sandbox, assert_near, rows};

const FOUR: &str = "--policy random-ball,golden-gate,fullest-bin,oldest-first";

fn error(row: &Row, expected: &str, measured: &str) -> f64 {
    row.number(expected) / row.number(measured) - 1.0
}

#[test]
fn it_gives_the_values_of_an_independent_implementation() {
    for (game, rates, bound) in [
        ("uniform --bins 8935 --balls 2500", [1.316, 1.306, 1.388, 1.318], 1.388),
        ("uniform --bins 100 --balls 100", [2.297, 2.282, 2.942, 2.380], 2.970),
        ("zipf:0.5 --bins 1000 --balls 2500", [5.116, 5.146, 5.995, 5.483], 6.616),
        ("zipf:0.99 --bins 100k --balls 2500", [1.888, 1.985, 1.470, 1.992], 2.342),
        ("zipf:1 --bins 1000 --balls 2500", [9.033, 6.521, 5.999, 7.420], 11.718),
    ] {
        for (row, rate) in rows(&format!("game --weights {game} --rounds 20 {FOUR}")).iter().zip(rates) {
            assert_near(row.number("expected_rate") / rate, 1.0, 0.001);
            assert_near(row.number("tight_bound") / bound, 1.0, 0.001);
        }
    }
}

/// The manual names the exception: Fullest Bin on unequal weights, where twice the balls are a multiple of the bins.
#[test]
fn it_is_within_two_percent_of_games_without_a_heavy_bin() {
    for (weights, bins) in [("uniform", 100), ("zipf:0.4", 100), ("zipf:0.7", 1_000)] {
        for balls in [100, 330, 1_000, 3_700] {
            for row in
                rows(&format!("game --weights {weights} --bins {bins} --balls {balls} --rounds 50k {FOUR}"))
            {
                let is_exception =
                    row.text("policy") == "fullest-bin" && weights != "uniform" && 2 * balls % bins == 0;
                assert_near(
                    error(&row, "expected_rate", "rate"),
                    0.0,
                    if is_exception { 0.06 } else { 0.02 },
                );
            }
        }
    }
}

#[test]
fn the_tight_bound_lies_between_the_optimum_and_the_papers_bound() {
    for weights in ["1,1", "1,1,1", "7,2,1", "9,1,1,1,1,1", "100,1", "1,2,3,4,0", "5"] {
        for balls in [1, 2, 4, 9] {
            let found =
                rows(&format!("game --weights {weights} --balls {balls} --policy lru --rounds 20 --exact"));
            let [optimum, tight, papers] = found[1].numbers(["rate", "tight_bound", "upper_bound"]);
            assert!(optimum <= tight + 1e-6 && tight <= papers + 1e-6, "{weights}, {balls}: {found:?}");
            assert_eq!(found[0].text("expected_rate"), "");
        }
    }
    let best =
        &rows("game --weights zipf:0.99 --bins 1000 --balls 2500 --policy square-root --rounds 200k")[0];
    assert_near(error(best, "tight_bound", "rate"), 0.005, 0.005);
}

#[test]
fn it_follows_runs_on_their_own_leaves() {
    for (flags, first_window) in [
        ("--insertions 600k", 5),
        ("--insertions 400k --keys pareto:0.5 --split share:0.9", 5),
        ("--insertions 400k --engine postgres --buffer 500", 5),
        ("--insertions 200k --preload 300k --fill steady", 2),
        ("--insertions 200k --preload 1M --keys updates:zipf:0.8", 2),
    ] {
        let windows = rows(&format!("run --theory --windows {FOUR} {flags}"));
        let judged = Vec::from_iter(
            windows.iter().filter(|row| row.number("insertions") >= 50e3 * f64::from(first_window)),
        );
        assert!(judged.len() >= 12);
        for row in judged {
            assert_near(error(row, "expected_merge_ratio", "merge_ratio"), 0.0, 0.02);
            assert!(row.number("tight_bound") <= row.number("upper_bound"));
        }
    }
}

#[test]
fn a_column_without_a_theory_is_empty_and_a_note_says_why() {
    let columns = ["expected_leaves", "expected_merge_ratio", "tight_bound"];
    for (flags, cause, empty) in [
        ("--policy lru", "--policy lru", [false, true, false]),
        ("--policy clairvoyant", "--policy clairvoyant", [false, true, true]),
        ("--split sqlite", "--split", [true, false, false]),
        ("--keys updates --preload 9k", "--keys updates", [true, false, false]),
        ("--leaf-cap 3", "--leaf-cap", [false, true, false]),
        ("--cache 9", "--cache", [false, true, true]),
        ("--fanout 9", "--fanout", [false, true, true]),
        ("--keys tenants,uniform", "--keys tenants", [true, true, true]),
    ] {
        let call = format!("run --theory --windows --insertions 9k {flags}");
        let notes = Sandbox::new().stderr(&call);
        let first = &rows(&call)[0];
        for (column, is_empty) in columns.into_iter().zip(empty) {
            let is_noted = notes
                .lines()
                .any(|note| note.contains(column) && note.contains(&format!("empty under {cause}")));
            assert_eq!(
                (first.text(column).is_empty(), is_noted),
                (is_empty, is_empty),
                "{column}, {flags}: {notes}"
            );
        }
    }
}

#[test]
fn a_large_buffer_beats_the_bound_in_a_wave_and_a_note_says_so() {
    let call =
        "run --preload 500k --insertions 400k --buffer 25k --window 20k --policy fullest-bin --windows";
    let most = rows(call)
        .iter()
        .skip(1)
        .map(|row| error(row, "merge_ratio", "upper_bound_start"))
        .fold(0.0, f64::max);
    assert!(most > 0.08 && Sandbox::new().stderr(call).contains("a window beats its upper_bound_start"));
    assert!(!Sandbox::new().stderr("run --insertions 400k --windows").contains("beats"));
}

#[test]
fn paper_judges_its_simulations_alone_at_any_size() {
    let sandbox = Sandbox::new();
    let said = sandbox.stdout("paper --synthetic --insertions 300k --buffer 25k --leaf 100 --out large");
    assert!(said.contains("no verdict") && sandbox.csv("large/claims.csv").len() == 6);
    assert!(
        sandbox.csv("large/summary.csv").iter().all(|run| run.numbers(["buffer", "leaf"]) == [25e3, 100.0])
    );
    assert!(!sandbox.stdout("paper --synthetic --insertions 100k --out stated").contains("no verdict"));
    crate::reports::check_figures(&sandbox, "stated", 8);
    let curves = sandbox.csv("stated/rate-with-theory.csv");
    for series in ["golden-gate", "theory, golden-gate", "tight bound"] {
        assert!(curves.iter().any(|point| point.text("series") == series), "{series}");
    }
    sandbox.fails("paper --buffer 25k --out out", 2, &["--synthetic"]);
    sandbox.fails("paper --synthetic --full --out out", 2, &["--full"]);
    sandbox.fails("paper --synthetic --leaf 1 --out out", 2, &["--leaf must be"]);
}
