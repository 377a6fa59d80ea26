//! Compares two policies on keys in memory, with progress, and saves a report if given a folder.

use ibufsim::{Monitor, Registry, Runner, Workload};

struct Percent;

impl Monitor for Percent {
    fn progress(&self, done: u64, total: u64) {
        eprint!("{:3}%\r", 100 * done / total);
    }
}

fn main() -> ibufsim::Result<()> {
    let squares = Vec::from_iter((0..200_000u64).map(|order| order * order % 1_000_003));
    let workload = Workload::new()
        .trace("orders", [("customer".to_owned(), squares.into())])
        .set("policy", "golden-gate,adaptive");
    let results = Runner::new(&Registry::default()).monitor(&Percent).run(&workload)?;
    println!("{}", results.answer());
    std::env::args_os().nth(1).map_or(Ok(()), |folder| results.save(folder, false))
}
