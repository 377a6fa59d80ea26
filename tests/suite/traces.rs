//! Reading users' traces.

use crate::support::{Row, Sandbox, lines_of};

/// The numbers 0 to 599, shuffled.
fn ranks() -> impl Iterator<Item = i64> {
    (0..600).map(|step| step * 367 % 600)
}

/// The windows of a run, which depend on the order of the keys and on nothing else about them.
fn outcome(contents: impl AsRef<[u8]>, flags: &str) -> Vec<Row> {
    let sandbox = Sandbox::new();
    sandbox
        .write("trace", contents)
        .rows(&format!("run --trace trace --buffer 20 --leaf 6 --window 100 --windows {flags}"))
}

#[test]
fn numbers_of_every_size_keep_their_order() {
    let expected = outcome(lines_of(ranks()), "");
    let spellings: [fn(i64) -> String; 5] = [
        |rank| (u64::MAX - 599 + rank as u64).to_string(),
        |rank| (i64::MIN + rank).to_string(),
        |rank| (i64::MAX as u64 - 300 + rank as u64).to_string(),
        |rank| (rank as f64 / 4.0 - 50.0).to_string(),
        |rank| format!("{rank}e-200"),
    ];
    for spell in spellings {
        assert_eq!(outcome(lines_of(ranks().map(spell)), ""), expected, "{}", spell(1));
    }
}

#[test]
fn insertions_stop_a_trace_early() {
    let trace = lines_of(ranks());
    assert_eq!(outcome(trace.clone() + "oops\n", "--insertions 600"), outcome(trace, ""));
}

#[test]
fn a_bad_trace_names_its_line() {
    let sandbox = Sandbox::new();
    sandbox.fails("run --trace absent.txt", 1, &["absent.txt"]);
    for (contents, phrases) in [
        ("", ["keys.txt", "no keys"]),
        ("1\n2\n\nNaN\n", ["keys.txt, line 4", "NaN"]),
        ("1\r\npear\r\n3\r\n", ["line 2", "pear"]),
        ("9007199254740993\n0.5\n", ["line 2", "2^53"]),
    ] {
        sandbox.write("keys.txt", contents).fails("run --trace keys.txt", 1, &phrases);
    }
}
