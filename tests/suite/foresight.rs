//! The clairvoyant policy, the flush bound and `--policy all`.

use proptest::prelude::*;

use crate::support::{Row, Sandbox, public_trace, rows, seeded};
use crate::writes::{trace_of, writes};

fn with_drain(run: &Row) -> f64 {
    run.number("flushes") + run.number("drain_flushes")
}

proptest! {
    #![proptest_config(seeded(60))]

    /// With no other key in sight, the rule is one that the flush log shows.
    #[test]
    fn a_leaf_that_gets_no_more_keys_goes_before_one_that_does(writes in writes(), buffer in 2..40usize, leaf in 2..9usize) {
        let sandbox = Sandbox::new();
        let call = format!("run --trace t --column key --buffer {buffer} --leaf {leaf} --policy clairvoyant --flush-log log");
        sandbox.write("t", trace_of(&writes)).stdout(&format!("{call} --delete-where op=1"));
        sandbox.stdout(&call);
        let (keys, mut buffered, mut arrived) = (Vec::from_iter(writes.iter().map(|write| write.0)), Vec::new(), 0);
        for flush in sandbox.csv("log") {
            let now = flush.number("insertion") as usize;
            buffered.extend(&keys[std::mem::replace(&mut arrived, now)..now]);
            let range = flush.text("lower").parse().unwrap_or(i64::MIN)..flush.text("upper").parse().unwrap_or(i64::MAX);
            // Keys further below all later ones than a leaf is long are in leaves that are done.
            let later = || keys[now..].iter();
            let is_done = |key: &i64| keys[..now].iter().filter(|&other| key < other && later().all(|later| other < later)).count() > 2 * leaf + buffer;
            prop_assert!(!later().any(|key| range.contains(key)) || !buffered.iter().min().is_some_and(is_done));
            buffered.retain(|key| !range.contains(key));
        }
    }
}

#[test]
fn clairvoyant_beats_every_policy_and_comes_near_its_bound() {
    for keys in ["uniform", "tenants", "nearly-sorted:3000", "drift:5:30k"] {
        let runs = rows(&format!("run --keys {keys} --insertions 40k --buffer 300 --leaf 50 --policy all"));
        let yardstick = &rows(&format!(
            "run --keys {keys} --insertions 40k --buffer 300 --leaf 50 --policy clairvoyant --bound"
        ))[0];
        assert!(runs.iter().all(|run| with_drain(run) >= with_drain(yardstick)) && runs.len() > 10, "{keys}");
        assert!(
            (1.0..1.12).contains(&(with_drain(yardstick) / yardstick.number("flush_bound"))),
            "{yardstick:?}"
        );
    }
}

#[test]
fn on_fixed_pages_no_policy_goes_below_the_bound() {
    for writes in ["insert", "upsert"] {
        let keys = "--keys updates:zipf --preload 2k --page-keys 40 --insertions 3k --buffer 1,60";
        for run in rows(&format!("run {keys} --writes {writes} --policy all --bound")) {
            assert!(
                run.number("flush_bound") <= with_drain(&run) && run.number("flush_bound") > 100.0,
                "{run:?}"
            );
        }
    }
}

#[test]
fn what_is_not_covered_is_named() {
    let sandbox = Sandbox::new();
    let notes = sandbox.stderr("run --keys tenants --insertions 5k --policy all --windows");
    assert!(
        ["leaves out square-root", "yardstick", "upper_bound assumes"]
            .iter()
            .all(|note| notes.contains(note)),
        "{notes}"
    );
    assert!(sandbox.stderr("run --insertions 5k --policy all --fanout 8").contains("leaves out clairvoyant"));
    sandbox.fails("run --policy clairvoyant --fanout 8", 2, &["clairvoyant", "--fanout"]);
    sandbox.fails("run --bound --engine mariadb", 2, &["--bound", "--engine mariadb"]);
    sandbox.fails("game --weights 1,2 --balls 3 --policy clairvoyant", 2, &["clairvoyant", "in advance"]);
}

#[test]
#[ignore = "needs the public traces"]
fn the_cloudphysics_writes_match_or_beat_the_expected_values() {
    let sandbox = Sandbox::new();
    let trace = "--trace cloudPhysicsIO.csv --column lbn --where op=2a --buffer 100,2500";
    let runs = sandbox
        .import(&public_trace("cloudPhysicsIO.csv"))
        .rows(&format!("run {trace} --policy clairvoyant --bound"));
    for (run, [flushes, drained, gap]) in runs.iter().zip([[5_547.0, 5_573.0, 1.12], [703.0, 765.0, 1.06]]) {
        assert!(run.number("flushes") <= 1.005 * flushes && with_drain(run) <= drained, "{run:?}");
        assert!((1.0..gap).contains(&(with_drain(run) / run.number("flush_bound"))), "{run:?}");
    }
    let cost = &sandbox.rows(&format!("overhead {trace} --policy adaptive --repeats 1"))[1];
    assert!(
        cost.number("ns_per_insertion") >= cost.number("ns_per_key") && cost.number("merge_ratio") > 50.0
    );
}
