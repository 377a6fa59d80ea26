//! Tries `ibufsim overhead` on policies whose cost is known, and fails if it misreads them.

use std::collections::{HashMap, VecDeque};
use std::hint::black_box;
use std::process::{Command, ExitCode};
use std::time::Instant;

use ibufsim::{LeafId, Policy, Registry, View};

const STEPS_PER_KEY: u32 = 200;
const STEPS_PER_FLUSH: u32 = 1_000;

/// A chain of steps that each wait for the last, so that their time does not depend on their context.
#[inline(never)]
fn burn(steps: u32, state: &mut u64) {
    *state = (0..black_box(steps))
        .fold(*state, |value, _| (value ^ value >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15));
}

/// Flushes the leaf that has waited longest, and wastes a known time on the side.
#[derive(Default)]
struct Padded {
    steps_per_key: u32,
    steps_per_flush: u32,
    state: u64,
    queue: VecDeque<LeafId>,
}

impl Policy for Padded {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        burn(self.steps_per_key, &mut self.state);
        if view.pending(leaf) == 1 {
            self.queue.push_back(leaf);
        }
    }

    fn on_flush(&mut self, _: LeafId, _: usize, _: &View) {
        self.queue.pop_front();
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        burn(self.steps_per_flush, &mut self.state);
        self.queue.front().copied()
    }

    fn heap_bytes(&self) -> usize {
        self.queue.capacity() * size_of::<LeafId>()
    }
}

/// Fullest Bin, by looking at every buffered key.
#[derive(Default)]
struct Scanning(Vec<LeafId>);

impl Policy for Scanning {
    fn on_arrival(&mut self, leaf: LeafId, _: &View) {
        self.0.push(leaf);
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.0.retain(|&other| other != leaf);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        self.0.iter().copied().max_by_key(|&leaf| view.pending(leaf))
    }

    fn heap_bytes(&self) -> usize {
        self.0.capacity() * size_of::<LeafId>()
    }
}

/// `ns_per_key` and `ns_per_flush` of each row.
fn overhead(arguments: &str) -> Vec<[f64; 2]> {
    let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
    command.args("overhead --format csv --leaves 10k --repeats 9".split(' ')).args(arguments.split(' '));
    let output = command.output().expect("it starts");
    let mut table = csv::Reader::from_reader(output.stdout.as_slice());
    let rows = table.deserialize().map(|row| row.expect("it prints CSV"));
    rows.map(|row: HashMap<String, String>| {
        ["ns_per_key", "ns_per_flush"].map(|column| row[column].parse().expect("a number"))
    })
    .collect()
}

fn main() -> ExitCode {
    if std::env::args().any(|argument| argument == "overhead") {
        let padded = |_: &_| Padded {
            steps_per_key: STEPS_PER_KEY,
            steps_per_flush: STEPS_PER_FLUSH,
            ..Padded::default()
        };
        let registry = Registry::default()
            .with("plain", "", |_| Padded::default())
            .with("padded", "", padded)
            .with("scanning", "", |_| Scanning::default());
        return ibufsim::cli::main(&registry);
    }
    let (start, steps) = (Instant::now(), 500_000_000);
    burn(steps, black_box(&mut 1));
    let step = start.elapsed().as_nanos() as f64 / f64::from(steps);
    let padding = overhead("--policy plain,padded --buffer 2500 --insertions 50k");
    let growth = overhead("--policy scanning,fullest-bin --buffer 100,10k --insertions 10k");
    let found = |column: usize, steps| (padding[1][column] - padding[0][column]) / (step * f64::from(steps));
    let checks = [
        ("added time per key, measured over known", found(0, STEPS_PER_KEY), 0.8..1.25),
        ("added time per flush, measured over known", found(1, STEPS_PER_FLUSH), 0.8..1.25),
        ("a scan's decision, buffer 10,000 over 100", growth[2][1] / growth[0][1], 30.0..1000.0),
        ("fullest-bin's decision over the scan's, at 10,000", growth[3][1] / growth[2][1], 0.0..0.02),
    ];
    for (check, ratio, allowed) in &checks {
        println!("{check:52}{ratio:8.3}   allowed {allowed:?}");
    }
    ExitCode::from(u8::from(checks.iter().any(|(_, ratio, allowed)| !allowed.contains(ratio))))
}
