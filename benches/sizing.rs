//! What `ibufsim size` predicts from miniatures, beside runs at full size.

use std::collections::HashMap;
use std::process::Command;
use std::time::Instant;

fn rows(call: &str) -> Vec<HashMap<String, String>> {
    let output = Command::new(env!("CARGO_BIN_EXE_ibufsim"))
        .args(call.split(' '))
        .args(["--format", "csv"])
        .output()
        .expect("it starts");
    assert!(output.status.success(), "{output:?}");
    csv::Reader::from_reader(output.stdout.as_slice()).deserialize().flatten().collect()
}

/// Every policy that gets a miniature. The others are refused at a size that no machine has.
fn policies_that_scale() -> String {
    let scales = |name: &&str| {
        let call = format!("size --rows 1T --buffer 1G --policy {name}");
        let output = Command::new(env!("CARGO_BIN_EXE_ibufsim")).args(call.split(' ')).output();
        output.expect("it starts").status.success()
    };
    Vec::from_iter(ibufsim::Registry::default().names().filter(scales)).join(",")
}

fn main() {
    println!(
        "{:10}{:>6}{:>6}{:>10}  {:14}{:>10}{:>8}{:>8}{:>10}{:>8}",
        "keys", "rows", "leaf", "buffer", "policy", "predicted", "low", "high", "full size", "error"
    );
    let (policies, mut misses) = (policies_that_scale(), 0);
    for (keys, count, leaf, buffers) in [
        ("uniform", "10M", 160, "100k"),
        ("uniform", "20M", 160, "3k,210k"),
        ("pareto", "13M", 900, "4k,10k,30k,500k"),
        ("normal", "9M", 50, "777k"),
    ] {
        let settings = format!("--keys {keys} --leaf {leaf} --buffer {buffers} --policy {policies}");
        let full = rows(&format!("run {settings} --insertions {count} --seed 99"));
        for size in rows(&format!("size {settings} --rows {count}")) {
            let run = full
                .iter()
                .find(|run| run["policy"] == size["policy"] && run["buffer"] == size["buffer"])
                .expect("it ran");
            let [ratio, low, high, real] =
                [&size["merge_ratio"], &size["low"], &size["high"], &run["final_merge_ratio"]]
                    .map(|cell| cell.parse().unwrap_or(f64::NAN));
            misses += usize::from(!(low..=high).contains(&real));
            let error = 100.0 * (ratio / real - 1.0);
            println!(
                "{keys:10}{count:>6}{leaf:6}{:>10}  {:14}{ratio:10.3}{low:8.3}{high:8.3}{real:10.3}{error:+7.1}%  {}",
                size["buffer"], size["policy"], size["method"]
            );
        }
    }
    assert_eq!(misses, 0, "a policy that says that it scales does not");
    let started = Instant::now();
    rows("size --rows 10G --target 3");
    let (sizing, started) = (started.elapsed(), Instant::now());
    let mut random = <rand::rngs::Xoshiro256PlusPlus as rand::SeedableRng>::seed_from_u64(1);
    let mut keys = Vec::from_iter((0..100_000_000).map(|_| rand::RngExt::random::<u64>(&mut random)));
    std::hint::black_box(&mut keys).sort_unstable();
    println!(
        "ten billion rows and a target, over sorting 100M keys, in wall time: {:.2}",
        sizing.div_duration_f64(started.elapsed())
    );
}
