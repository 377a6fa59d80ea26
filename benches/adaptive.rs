//! `adaptive` against the best of the paper's three policies, on random settings and on real keys.
//!
//! `cargo bench --bench adaptive -- SEED` draws other settings.

mod support;

use std::ffi::OsString;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use support::{number, run, traces};

const SETTINGS: usize = 200;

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

fn setting(random: &mut Random) -> String {
    let mut keys = stream(random);
    if random.random_bool(0.25) {
        let other = [stream(random), "uniform".into(), "ascending".into()][random.random_range(0..3)].clone();
        keys = format!("{}*{keys}+{}*{other}", random.random_range(1..6), random.random_range(1..6));
    }
    format!(
        "--keys {keys} --buffer {} --leaf {} --insertions 500k",
        between(100.0, 5e3, random),
        between(32.0, 400.0, random)
    )
}

/// Its flushes over the fewest of the others.
fn share(flags: &str, arguments: &[OsString]) -> f64 {
    let runs = run(&format!("--policy adaptive,random-ball,golden-gate,fullest-bin {flags}"), arguments);
    number(&runs[0], "flushes")
        / runs[1..].iter().map(|run| number(run, "flushes")).fold(f64::INFINITY, f64::min)
}

fn report(what: &str, mut shares: Vec<(f64, String)>) {
    shares.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mean = (shares.iter().map(|share| share.0.ln()).sum::<f64>() / shares.len() as f64).exp();
    let losses = shares.iter().filter(|share| share.0 > 1.03).count();
    println!(
        "{what}: {:+.1}% on average; over 3% behind in {losses} of {}",
        100.0 * (mean - 1.0),
        shares.len()
    );
    shares
        .iter()
        .take(losses.max(2))
        .for_each(|(share, setting)| println!("  {:+.1}%  {setting}", 100.0 * (share - 1.0)));
}

fn main() {
    let mut random =
        Random::seed_from_u64(std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(1));
    report(
        "generated keys",
        (0..SETTINGS).map(|_| setting(&mut random)).map(|flags| (share(&flags, &[]), flags)).collect(),
    );
    let at_both_sizes = |(name, arguments): (String, Vec<OsString>)| {
        [100, 2_500].map(|buffer| {
            (share(&format!("--buffer {buffer}"), &arguments), format!("{name}, buffer {buffer}"))
        })
    };
    report("real keys", traces().into_iter().flat_map(at_both_sizes).collect());
}
