//! `adaptive` against the best of the paper's three policies, on random settings of five kinds.
//!
//! `cargo bench --bench adaptive -- SEED` draws other settings.

mod support;

use std::ffi::OsString;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use support::{INSERTED, OVERWRITTEN, drained_cost, run, traces};

const RIVALS: [&str; 2] = ["adaptive", "longest-wait"];

/// A name for the keys, the flags, and the arguments that name a trace.
type Setting = (String, String, Vec<OsString>);

/// Evenly on a log scale.
fn between(low: f64, high: f64, random: &mut Random) -> f64 {
    random.random_range(low.ln()..high.ln()).exp().round()
}

fn stream(random: &mut Random) -> String {
    match random.random_range(0..3) {
        0 => format!(
            "drift:{}:{}:{:.2}",
            between(1.0, 50.0, random),
            between(1e4, 1e6, random),
            random.random_range(0.5..1.0)
        ),
        1 => format!("tenants:{}:{:.2}", between(10.0, 1e4, random), random.random_range(0.3..1.5)),
        _ => format!("nearly-sorted:{}", between(50.0, 2e4, random)),
    }
}

fn generated(random: &mut Random) -> (String, Vec<OsString>) {
    let mut keys = stream(random);
    if random.random_bool(0.25) {
        let other = [stream(random), "uniform".into(), "ascending".into()][random.random_range(0..3)].clone();
        keys = format!("{}*{keys}+{}*{other}", random.random_range(1..6), random.random_range(1..6));
    }
    (keys.clone(), ["--keys", &keys, "--insertions", "500k"].map(OsString::from).into())
}

fn sizes(random: &mut Random) -> String {
    format!("--buffer {} --leaf {}", between(100.0, 5e3, random), between(32.0, 400.0, random))
}

fn deletes(random: &mut Random) -> String {
    let victims = ["random", "oldest"][random.random_range(0..2)];
    format!("{} --deletes {:.2}:{victims}", sizes(random), random.random_range(0.1..0.5))
}

fn innodb(random: &mut Random) -> String {
    let engine = ["mysql", "mariadb"][random.random_range(0..2)];
    format!(
        "--engine {engine} --buffer {} --cache {}",
        between(1e3, 3e4, random),
        between(10.0, 111.0, random)
    )
}

fn page_images(random: &mut Random) -> String {
    format!(
        "--engine {} --buffer {}",
        ["postgres", "sqlite"][random.random_range(0..2)],
        between(1e3, 3e4, random)
    )
}

fn betree(random: &mut Random) -> String {
    let [fanout, buffer, leaf] =
        [(4.0, 64.0), (128.0, 1024.0), (128.0, 1024.0)].map(|(low, high)| between(low, high, random));
    format!("--fanout {fanout} --buffer {buffer} --leaf {leaf}")
}

/// Each of the traces so many times, and then so many generated streams, each with flags of its own.
fn draw(
    (traces, times): (&[(String, Vec<OsString>)], usize),
    streams: usize,
    flags: fn(&mut Random) -> String,
    random: &mut Random,
) -> Vec<Setting> {
    let mut keys = Vec::from_iter(traces.iter().cycle().take(times * traces.len()).cloned());
    keys.extend((0..streams).map(|_| generated(random)));
    keys.into_iter().map(|(name, arguments)| (name, flags(random), arguments)).collect()
}

fn report(what: &str, settings: &[Setting]) {
    let shares = Vec::from_iter(settings.iter().map(|(_, flags, arguments)| {
        let runs = run(
            &format!("--policy {},random-ball,golden-gate,fullest-bin {flags}", RIVALS.join(",")),
            arguments,
        );
        let best = runs[RIVALS.len()..].iter().map(drained_cost).fold(f64::INFINITY, f64::min);
        [0, 1].map(|rival| drained_cost(&runs[rival]) / best)
    }));
    println!("{what}, {} settings", settings.len());
    for (rival, name) in RIVALS.iter().enumerate() {
        let shares = || shares.iter().map(|shares| shares[rival]);
        let mean = (shares().map(f64::ln).sum::<f64>() / settings.len() as f64).exp();
        println!("  {name}: geometric mean {mean:.3}, worst {:.3}", shares().fold(0.0, f64::max));
    }
    for ([share, _], (keys, flags, _)) in shares.iter().zip(settings).filter(|(shares, _)| shares[0] > 1.03) {
        println!("    adaptive {share:.3} on {keys}, {flags}");
    }
}

fn main() {
    let random =
        &mut Random::seed_from_u64(std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(1));
    let (real, overwritten) = (traces(&INSERTED), traces(&OVERWRITTEN));
    report("real keys", &draw((&real, 4), 0, sizes, random));
    report(
        "upserts and deletes",
        &[draw((&overwritten, 4), 0, sizes, random), draw((&[], 0), 16, deletes, random)].concat(),
    );
    report("InnoDB's rules", &draw((&real, 2), 12, innodb, random));
    report("PostgreSQL's and SQLite's rules", &draw((&real, 2), 12, page_images, random));
    report("generated keys", &draw((&[], 0), 100, sizes, random));
    report("Bε-trees", &draw((&real, 2), 12, betree, random));
}
