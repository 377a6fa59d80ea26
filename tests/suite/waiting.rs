//! The limit on waiting. `writes` and `databases::rules` hold its flushes to the reference's.

use ibufsim::{Config, Emulator};

use crate::released::library::Plugin;
use crate::support::{Sandbox, assert_near, rows};

#[test]
fn no_key_waits_longer_than_the_limit_under_any_policy_or_rule() {
    for rules in [
        "--keys uniform,nearly-sorted:40,tenants:20",
        "--keys uniform --deletes 0.4:oldest",
        "--keys updates:zipf:1.1 --preload 3k --writes upsert",
        "--keys drift --engine mysql --cache 9",
        "--keys drift --engine mariadb --cache 9",
        "--keys runs:7 --engine sqlite",
        "--keys runs:7 --engine postgres --reorder batch:90",
    ] {
        let runs = rows(&format!(
            "run --insertions 6k --buffer 80 --leaf 12 --policy all --max-wait 30,200 {rules}"
        ));
        assert!(runs.iter().any(|run| run.number("forced_flushes") > 0.0), "{rules}");
        for run in runs {
            let [longest, limit, forced] = run.numbers(["wait_max", "max_wait", "forced_flushes"]);
            assert!(longest <= limit && (forced == 0.0 || longest == limit), "{rules}: {run:?}");
        }
    }
}

#[test]
fn a_limit_that_is_never_reached_changes_nothing() {
    let call = "run --keys uniform,nearly-sorted:40 --insertions 9k --buffer 80 --leaf 12 --policy all";
    for limit in ["0", "9k", "18446744073709551615"] {
        let mut limited = rows(&format!("{call} --max-wait {limit}"));
        for run in &mut limited {
            assert_eq!(run.0.remove("forced_flushes").unwrap(), "0");
            run.0.remove("max_wait");
        }
        assert_eq!(limited, rows(call));
    }
}

#[test]
fn a_limit_below_the_buffer_is_oldest_first_with_a_smaller_one() {
    // Every key comes alone to its page, so the buffer holds exactly the last 50 when the oldest must go.
    let call = "run --keys ascending --page-keys 1 --insertions 2k";
    let oldest_first = rows(&format!("{call} --policy oldest-first --buffer 51")).remove(0);
    for run in rows(&format!("{call} --buffer 500 --max-wait 50")) {
        assert_eq!(
            run.numbers(["forced_flushes", "wait_max"]),
            oldest_first.numbers(["flushes", "wait_max"])
        );
    }
}

#[test]
fn the_library_holds_a_plug_in_to_the_limit() {
    let config = Config::default().buffer(40).leaf(8).max_wait(55);
    let registry = Plugin::registry();
    let plug_in = registry.names().last().unwrap();
    let mut emulator = Emulator::new(config, plug_in, &registry).unwrap();
    let keys = Vec::from_iter((0..5_000u64).map(|step| step * step % 4_999));
    let mut longest = 0;
    emulator.insert(&keys, |flush| longest = longest.max(flush.wait)).unwrap();
    assert_eq!((longest, emulator.iter().count()), (55, keys.len()));
}

#[test]
fn what_cannot_go_with_the_limit_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.fails("run --max-wait 9 --fanout 8", 2, &["--fanout cannot go with --max-wait"]);
    sandbox.fails("size --rows 9k --target 2 --max-wait 90,900", 2, &["one --max-wait"]);
    sandbox.fails("size --rows 90k --target 9 --max-wait 90", 2, &["within --max-wait"]);
    let notes = sandbox.stderr("run --insertions 9k --max-wait 900 --theory");
    assert!(notes.contains("expected_merge_ratio is empty under --max-wait"), "{notes}");
}

#[test]
#[ignore = "slow"]
fn a_miniature_shrinks_the_limit_with_the_buffer() {
    for limit in ["20k", "60k", "200k"] {
        let settings = format!("--buffer 40k --max-wait {limit} --policy random-ball,fullest-bin");
        let real = rows(&format!("run --insertions 4M --seed 77 {settings}"));
        for (sized, real) in rows(&format!("size --rows 4M {settings}")).iter().zip(real) {
            assert_eq!(sized.text("method"), "miniature");
            assert_near(sized.number("merge_ratio") / real.number("final_merge_ratio"), 1.0, 0.02);
        }
    }
}
