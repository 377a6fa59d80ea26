//! The time of a policy alone, on leaf numbers that someone else has found.

use std::hint::black_box;
use std::time::Instant;

use ibufsim_experiment::metrics::{Spread, Tally};
use ibufsim_model::policy::Policy;
use ibufsim_model::tree::{LeafId, View};

use super::clock::{Timing, cpu_time};
use super::replay::Replay;
use super::tape::Tape;

/// A longer decision, in nanoseconds, may include a time in which the thread did not run.
const SUSPECT: f64 = 20e3;

#[derive(Default)]
pub(super) struct Alone {
    pub per_key: Option<Timing>,
    pub per_flush: Option<Timing>,
    pub timer: Option<Timing>,
    pub decisions: Spread,
    pub state_bytes: usize,
}

/// Does nothing, so that its replay times the replay alone.
struct Idle;

impl Policy for Idle {
    fn choose(&mut self, _: &View) -> Option<LeafId> {
        None
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}

pub(super) fn measure(
    tape: &Tape,
    leaf: usize,
    warm_up: usize,
    repeats: usize,
    fresh: impl Fn() -> Box<dyn Policy>,
) -> Alone {
    let length = tape.arrivals.len();
    let warmed_up = |policy| {
        let mut replay = Replay::new(tape, leaf, policy);
        replay.play_to(warm_up, |policy, view| _ = policy.choose(view));
        replay
    };
    // A replay that asks for no decision.
    let time_hooks = |policy| {
        let mut replay = warmed_up(policy);
        let start = cpu_time();
        replay.play_to(length, |_, _| {});
        (cpu_time() - start) / (length - warm_up) as f64
    };
    let mut per_key = Vec::new();
    let mut per_flush = Vec::new();
    let mut timer = Vec::new();
    let mut decisions = Tally::default();
    let mut state_bytes = 0;
    for _ in 0..repeats {
        per_key.push(time_hooks(fresh()) - time_hooks(black_box(Box::new(Idle))));
        let mut replay = warmed_up(fresh());
        let (samples, clock) = time_decisions(&mut replay, length, tape.flushes.len());
        timer.push(clock);
        per_flush.push(samples.iter().sum::<f64>() / samples.len() as f64 - clock);
        for sample in &samples {
            decisions.record((sample - clock).round() as u64);
        }
        state_bytes = size_of_val(&*replay.policy) + replay.policy.heap_bytes();
    }
    Alone {
        per_key: Timing::of(per_key),
        per_flush: Timing::of(per_flush),
        timer: Timing::of(timer),
        decisions: decisions.spread(),
        state_bytes,
    }
}

/// Each decision's time, and the clock's mean share of it. The thread's own clock is too slow to read for each, and
/// only corrects the long ones.
fn time_decisions(replay: &mut Replay, length: usize, flushes: usize) -> (Vec<f64>, f64) {
    let mut samples = Vec::with_capacity(flushes);
    let mut empty = 0.0;
    let mut since = (Instant::now(), cpu_time());
    replay.play_to(length, |policy, view| {
        // The first pair of readings has nothing between them, and so times the clock.
        let before = Instant::now();
        let start = Instant::now();
        black_box(policy.choose(view));
        let mut sample = start.elapsed().as_nanos() as f64;
        if sample > SUSPECT {
            let (wall, cpu) = std::mem::replace(&mut since, (Instant::now(), cpu_time()));
            sample -= ((since.0 - wall).as_nanos() as f64 - (since.1 - cpu)).clamp(0.0, sample);
        }
        samples.push(sample);
        empty += Some((start - before).as_nanos() as f64).filter(|&gap| gap < SUSPECT).unwrap_or(0.0);
    });
    let clock = empty / samples.len() as f64;
    (samples, clock)
}
