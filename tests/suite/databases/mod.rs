//! PostgreSQL's and SQLite's rules against the engines themselves, and against what those were recorded to do.

mod postgres;
mod rules;
mod sqlite;
mod stored;

use std::collections::HashSet;
use std::io::{BufRead, BufReader};

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::support::{Sandbox, lines_of, parse_csv, project_file, public_trace};

const ROWS: usize = 200_000;
/// SQLite stores a smaller integer in fewer than eight bytes.
const LARGE: i64 = 1 << 56;

struct Case {
    name: &'static str,
    /// As PostgreSQL names them.
    types: &'static [&'static str],
    rows: Vec<String>,
}

impl Case {
    fn names(&self) -> &'static str {
        &"a,b"[..2 * self.types.len() - 1]
    }

    fn has_repeats(&self) -> bool {
        HashSet::<_>::from_iter(&self.rows).len() < self.rows.len()
    }

    fn emulate(&self, flags: &str) -> [f64; 2] {
        let (sandbox, names) = (Sandbox::new(), self.names());
        sandbox.write("keys", format!("{names}\n{}", lines_of(&self.rows)));
        sandbox.rows(&format!("run --trace keys --header yes --delimiter comma --column {names} {flags}"))[0]
            .numbers(["leaves", "page_images"])
    }

    fn predict(&self, engine: &str) -> [f64; 2] {
        self.emulate(match engine {
            "postgres" => "--engine postgres --checkpoint 10k",
            // The rowid of an index, with its type, is four bytes more.
            _ if self.has_repeats() => "--engine sqlite --entry-size 17",
            _ => "--engine sqlite",
        })
    }
}

fn cases() -> Vec<Case> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let ascending = Vec::from_iter(0..ROWS as i64);
    let (mut shuffled, mut nearly_sorted) = (ascending.clone(), ascending.clone());
    shuffled.shuffle(&mut random);
    nearly_sorted.sort_by_cached_key(|key| key + random.random_range(0..2_000));
    let numbers = |name, keys: Vec<i64>| Case {
        name,
        types: &["bigint"],
        rows: keys.iter().map(|key| (LARGE + key).to_string()).collect(),
    };
    let mut drawn = |name, types, row: &dyn Fn(u128, i64) -> String| Case {
        name,
        types,
        rows: (0..ROWS as i64).map(|place| row(random.random(), place)).collect(),
    };
    let uuid = |bits: u128| {
        let digits = format!("{bits:032x}");
        [0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &digits[part]).join("-")
    };
    // One of 1,000, the first ones far more often.
    let tenant = |bits: u128| 1000f64.powf(f64::from(bits as u32) / 2f64.powi(32)) as i64 * 617 % 1000;
    vec![
        numbers("random", shuffled),
        numbers("ascending", ascending.clone()),
        numbers("descending", ascending.into_iter().rev().collect()),
        numbers("nearly sorted", nearly_sorted),
        numbers("constant", vec![0; ROWS]),
        drawn("100 values", &["bigint"], &|bits, _| (LARGE + (bits % 100) as i64).to_string()),
        drawn("tenant and sequence", &["bigint", "bigint"], &|bits, place| {
            format!("{},{}", LARGE + tenant(bits), LARGE + place)
        }),
        drawn("UUID and sequence", &["uuid", "bigint"], &|bits, place| {
            format!("{},{}", uuid(tenant(bits) as u128), LARGE + place)
        }),
        drawn("UUIDv4", &["uuid"], &|bits, _| uuid(bits)),
        drawn("UUIDv7", &["uuid"], &|bits, place| uuid((place as u128 / 100) << 80 | bits >> 48)),
        drawn("text", &["text"], &|bits, _| {
            format!("u{}@example.org", &format!("{bits:032x}")[..12 + (bits % 16) as usize])
        }),
    ]
}

fn real_cases() -> [Case; 2] {
    ["reviewer-ids", "darpa-edges"].map(|name| {
        let file = std::fs::File::open(public_trace(&format!("{name}.txt.xz"))).unwrap();
        let keys = BufReader::new(liblzma::read::XzDecoder::new(file)).lines().take(ROWS);
        let keys = Vec::from_iter(keys.map(|key| key.unwrap().parse::<u64>().unwrap()));
        let mut sorted = keys.clone();
        sorted.sort_unstable();
        // Only their order matters, and some are too large for a `bigint`.
        Case {
            name,
            types: &["bigint"],
            rows: keys
                .iter()
                .map(|key| (LARGE + sorted.partition_point(|other| other < key) as i64).to_string())
                .collect(),
        }
    })
}

/// Prints the table of docs/postgres-sqlite.md. With `IBUFSIM_UPDATE` it also records what the engine did.
fn assert_agrees(engine: &str, measured: &[([f64; 2], Case)]) {
    let (mut recorded, mut misses) = ("keys,leaves,page_images\n".to_owned(), Vec::new());
    for ([leaves, images], case) in measured {
        let ours = case.predict(engine);
        let errors = [ours[0] / leaves, ours[1] / images].map(|ratio| 100.0 * (ratio - 1.0));
        println!(
            "{engine} | {} | {leaves} | {:+.1}% | {images} | {:+.1}% |",
            case.name, errors[0], errors[1]
        );
        recorded += &format!("{},{leaves},{images}\n", case.name);
        // PostgreSQL's very first leaf is new, and so costs no image. Sorted keys make few enough for that one to show.
        let is_near = errors[0].abs() <= 3.0 && (errors[1].abs() <= 3.0 || ours[1] == images + 1.0);
        misses.extend((!is_near).then_some(case.name));
    }
    if std::env::var_os("IBUFSIM_UPDATE").is_some() && measured.len() > cases().len() {
        std::fs::write(project_file(&format!("tests/fixtures/{engine}.csv")), recorded).unwrap();
    }
    assert!(misses.is_empty(), "{engine}: {misses:?}");
}

/// PostgreSQL 15 and SQLite 3.40.
#[test]
#[ignore = "slow"]
fn both_rules_follow_the_recorded_engines() {
    for engine in ["postgres", "sqlite"] {
        let recorded =
            parse_csv(&std::fs::read(project_file(&format!("tests/fixtures/{engine}.csv"))).unwrap());
        let of = |case: &Case| {
            recorded
                .iter()
                .find(|row| row.text("keys") == case.name)
                .unwrap()
                .numbers(["leaves", "page_images"])
        };
        assert_agrees(engine, &Vec::from_iter(cases().into_iter().map(|case| (of(&case), case))));
    }
}
