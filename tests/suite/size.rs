//! `ibufsim size`.

use crate::reports::check_figures;
use crate::support::{Sandbox, assert_near, lines_of, rows};

#[test]
fn a_miniature_finds_a_buffer_that_reaches_the_target_at_full_size() {
    let found = &rows("size --rows 4M --target 3 --policy fullest-bin")[0];
    let call =
        format!("run --insertions 4M --policy fullest-bin --seed 77 --buffer {}", found.text("buffer"));
    let real = rows(&call)[0].number("final_merge_ratio");
    assert_eq!(found.text("method"), "miniature");
    assert_near(real, 3.0, 0.09);
    assert!((found.number("low")..=found.number("high")).contains(&real), "{found:?}");
}

#[test]
fn a_miniature_of_large_leaves_keeps_the_phase_of_the_waves() {
    let settings = "--leaf 900 --buffer 15k --policy random-ball";
    let predicted = &rows(&format!("size --rows 6.5M {settings}"))[0];
    let real = rows(&format!("run --insertions 6.5M --seed 77 {settings}"))[0].number("final_merge_ratio");
    assert_eq!(predicted.text("method"), "miniature");
    assert_near(predicted.number("merge_ratio") / real, 1.0, 0.03);
}

#[test]
fn keys_with_a_scale_of_their_own_run_at_full_size_or_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("t", lines_of((0..20_000).map(|step| step * 7_919 % 20_011)));
    let found = &sandbox.rows("size --trace t --target 4 --policy golden-gate --out out")[0];
    let ratio = |buffer: f64| {
        sandbox.rows(&format!("run --trace t --policy golden-gate --buffer {}", buffer.round()))[0]
            .number("final_merge_ratio")
    };
    assert_eq!((found.text("method"), found.number("merge_ratio")), ("full", ratio(found.number("buffer"))));
    assert!(found.number("merge_ratio") >= 4.0 && ratio(0.8 * found.number("buffer")) < 4.0);
    assert!(check_figures(&sandbox, "out", 1).contains("no buffer"));
    sandbox.fails("size --keys tenants --rows 1T --target 3", 1, &["no miniature", "of memory", "--rows"]);
    sandbox.fails("size --trace t --target 1e6 --policy lru", 2, &["cannot reach", "the most it gets"]);
}

#[test]
fn sizes_can_be_given_and_are_answered_in_bytes() {
    let sized = &rows("size --rows 100k --buffer 64KiB --page-size 4KiB --entry-size 16 --policy lru")[0];
    assert_eq!(sized.numbers(["leaf", "buffer", "buffer_bytes"]), [256.0, 4_096.0, 65_536.0]);
    Sandbox::new().fails("size --rows 1M --buffer 64MiB", 2, &["--entry-size"]);
    Sandbox::new().fails("size --rows 1M --target 0.5", 2, &["--target"]);
}
