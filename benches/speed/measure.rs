//! Times whole processes.

use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

#[derive(Clone, Copy)]
pub struct Cost {
    /// User and system time, in seconds.
    pub cpu: f64,
    pub wall: f64,
    pub peak_bytes: f64,
}

/// The `ibufsim` binary with these arguments.
pub fn ibufsim(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ibufsim"));
    command.args(arguments.split_whitespace());
    command
}

/// This benchmark again, to do one job in a process of its own.
pub fn own_job(arguments: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
    command.arg("job").args(arguments.split_whitespace());
    command
}

/// Runs the commands at the same time. The CPU time is their sum.
pub fn once(commands: &mut [Command]) -> Cost {
    let started = Instant::now();
    let children = commands
        .iter_mut()
        .map(|command| command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().expect("it starts"));
    let (mut cpu, mut peak_bytes) = (0.0, 0.0);
    for child in children.collect::<Vec<_>>() {
        let ended = child.wait4().expect("it can be waited for");
        assert!(ended.status.success(), "{commands:?} failed");
        cpu += (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
        peak_bytes += ended.rusage.maxrss as f64;
    }
    Cost { cpu, wall: started.elapsed().as_secs_f64(), peak_bytes }
}

/// The median cost of each command. They take turns, so that a slow spell hits them all alike.
pub fn medians<const N: usize>(rounds: usize, mut commands: [Vec<Command>; N]) -> [Cost; N] {
    let costs: Vec<[Cost; N]> =
        (0..rounds).map(|_| commands.each_mut().map(|commands| once(commands))).collect();
    std::array::from_fn(|index| {
        let median = |field: fn(&Cost) -> f64| median(costs.iter().map(|round| field(&round[index])));
        Cost {
            cpu: median(|cost| cost.cpu),
            wall: median(|cost| cost.wall),
            peak_bytes: median(|cost| cost.peak_bytes),
        }
    })
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
