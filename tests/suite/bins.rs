//! How leaves behave under moving keys, and the outputs that show it.

use crate::support::{Row, Sandbox, assert_near, lines_of, rows};

#[test]
fn leaves_fill_to_ln_2_under_random_keys_and_a_half_under_ascending_ones() {
    let runs =
        rows("run --keys uniform,ascending,descending --buffer 1 --insertions 1M --policy golden-gate");
    assert_near(runs[0].number("fill"), 2f64.ln(), 0.015);
    assert_near(runs[1].number("fill"), 0.5, 0.01);
    assert_near(runs[2].number("fill"), 0.5, 0.01);
}

#[test]
fn a_bulk_load_makes_leaves_split_in_waves() {
    let windows = rows(
        "run --preload 144k --fill 0.9 --insertions 300k --window 8k --buffer 1 --policy golden-gate --windows",
    );
    assert_eq!(windows[0].number("insertions"), 8_000.0);
    assert_near(windows[0].number("leaves"), 1_000.0, 30.0);
    // Leaves are full when the tree has grown by a ninth, and their halves when it has doubled again.
    let splits = |insertions: usize| windows[insertions / 8_000].number("splits");
    let (first_wave, lull, second_wave) = (splits(16_000), splits(72_000), splits(176_000));
    assert!(first_wave > 20.0 * lull && second_wave > 10.0 * lull, "{first_wave} {lull} {second_wave}");
}

/// The keys of a stream's first insertions, to within a leaf of two: the bounds of their flushes.
fn places(stream: &str, insertions: usize) -> Vec<f64> {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("run --keys {stream} --insertions {insertions} --buffer 1 --leaf 2 --policy golden-gate --flush-log log.csv"));
    let bound = |flush: &Row| flush.text("lower").parse().or(flush.text("upper").parse()).unwrap_or(f64::NAN);
    sandbox.csv("log.csv").iter().map(bound).collect()
}

fn share(places: &[f64], test: impl Fn(usize, f64) -> bool) -> f64 {
    places.iter().enumerate().filter(|&(index, &place)| test(index, place)).count() as f64
        / places.len() as f64
}

#[test]
fn moving_streams_put_their_keys_where_they_say() {
    let near = |stream, distance: f64, centre: fn(f64) -> f64| {
        share(&places(stream, 10_000), |index, place| (place - centre(index as f64)).abs() < distance)
    };
    assert_near(near("nearly-sorted:100", 100.0, |index| index), 0.68, 0.03);
    assert_near(near("drift:2:10k:0.8", 10.0, |index| index / 10.0), 0.8, 0.03);
    assert_near(near("3*uniform:0:1+normal:1e+3:1", 10.0, |_| 1000.0), 0.25, 0.02);
    assert_near(
        near("uniform:0:1@1k/uniform:50:51@3k", 2.0, |index| if index % 4e3 < 1e3 { 0.0 } else { 50.0 }),
        1.0,
        0.01,
    );
    // The busiest of four tenants has 1 / (1 + 1/2 + 1/3 + 1/4) of the keys.
    let tenants = places("tenants:4:1", 10_000);
    let busiest =
        (0..4).map(|tenant| share(&tenants, |_, place| place as u64 >> 33 == tenant)).fold(0.0, f64::max);
    assert_near(busiest, 0.48, 0.02);
}

#[test]
fn only_a_fixed_distribution_gives_known_weights() {
    let runs = rows("run --keys uniform+normal,uniform+ascending --insertions 100k --policy golden-gate");
    assert_eq!([runs[0].text("skew_basis"), runs[1].text("skew_basis")], ["distribution", "observed"]);
    assert_near(runs[0].number("p95_skew"), 1.41, 0.1);
}

#[test]
fn a_wrong_stream_or_load_names_its_cause() {
    let sandbox = Sandbox::new();
    for (arguments, phrase) in [
        ("--keys uniform/normal", "needs a length"),
        ("--keys uniform@0/normal", "at least one key"),
        ("--keys 0*uniform+0*normal", "all zero"),
        ("--keys uniform+", "unknown key stream"),
        ("--keys tenants:2.5", "whole number"),
        ("--keys drift:1:1:2", "share"),
        ("--fill 0.5", "needs --preload"),
        ("--preload 1k --fill 90", "at most 1"),
    ] {
        sandbox.fails(&format!("run {arguments}"), 2, &[phrase]);
    }
    sandbox.write("t", "1\n2\n").fails("run --trace t --preload 2", 2, &["nothing to insert"]);
}

#[test]
fn the_flush_log_has_every_flush_with_its_bounds() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "keys",
        lines_of([50, 10, 80, 30, 90, 20, 70, 60, 15, 85, 40, 55, 5, 95].map(|key| key - 100)),
    );
    sandbox.stdout("run --trace keys --buffer 4 --leaf 3 --policy fullest-bin --flush-log log.csv");
    let columns = ["insertion", "lower", "upper", "batch", "wait", "split"];
    let log = Vec::from_iter(
        sandbox.csv("log.csv").iter().map(|row| columns.map(|column| row.text(column)).join(",")),
    );
    assert_eq!(log, ["4,,,4,3,1", "8,-50,,3,3,1", "11,,-50,3,5,1", "14,-20,,2,4,1"]);

    sandbox
        .write("keys", lines_of((1..9).map(|row| format!("=A{row}"))))
        .stdout("run --trace keys --buffer 1 --leaf 2 --flush-log log.csv");
    assert!(sandbox.csv("log.csv").last().unwrap().text("lower").starts_with("'=A"));

    // One pass gives the log and the results, in an order that the threads do not change.
    let logged = |threads| {
        let call = format!("run --insertions 9k --repeats 2 --flush-log log.csv -v --threads {threads}");
        let log = String::from_utf8(sandbox.command(&call).output().unwrap().stderr).unwrap();
        (log.matches("run finished").count(), sandbox.read("log.csv"))
    };
    assert_eq!((6, logged(1).1), logged(3));

    sandbox.stdout("run --insertions 1 --flush-log log.csv");
    assert_eq!(
        sandbox.read("log.csv"),
        "keys,policy,buffer,leaf,seed,insertion,lower,upper,batch,wait,split\n"
    );
    sandbox.fails("run --trace keys --flush-log ./keys", 2, &["an input"]);
}

#[test]
fn the_heat_map_shows_golden_gates_sweep() {
    let sandbox = Sandbox::new();
    let flushes =
        sandbox.rows("run --insertions 300k --policy golden-gate,random-ball --out out")[0].number("flushes");
    let total: f64 =
        sandbox.csv("out/heat-1-golden-gate.csv").iter().map(|cell| cell.number("flushes")).sum();
    assert_near(total, flushes, 2.0);
    // At any moment a sweep is in one place, and Random Ball is everywhere.
    let lit = |name| sandbox.csv(name).iter().filter(|cell| cell.number("flushes") > 0.0).count();
    assert!(lit("out/heat-end-1-golden-gate.csv") < 500 && lit("out/heat-end-2-random-ball.csv") > 4_000);
}
