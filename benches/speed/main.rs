//! The speed of the real binary, as ratios taken in one run. docs/performance.md has the figures.

mod measure;

use measure::{ibufsim, medians, own_job};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const KEYS: usize = 5_000_000;
const POLICIES: [&str; 3] = ["random-ball", "golden-gate", "fullest-bin"];

fn main() {
    if std::env::args().any(|argument| argument == "job") {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut keys: Vec<u64> = (0..KEYS).map(|_| random.random()).collect();
        keys.sort_unstable();
        std::hint::black_box(keys);
        return;
    }
    for policy in POLICIES {
        let [sort, run] =
            medians(5, [vec![own_job("sort")], vec![ibufsim(&format!("run --policy {policy}"))]]);
        println!(
            "{policy}: {:.2} x the sort, {:.2} s, {:.0} MB",
            run.cpu / sort.cpu,
            run.wall,
            run.peak_bytes / 1e6
        );
    }
}
