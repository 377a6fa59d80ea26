//! The time of a policy alone, on leaf numbers that someone else has found.

use std::hint::black_box;
use std::time::Instant;

use ibufsim_experiment::metrics::{Spread, Tally};
use ibufsim_model::base::progress::Progress;
use ibufsim_model::loops::CheckedPolicy;
use ibufsim_model::loops::paper::prefetch_ahead;
use ibufsim_model::policy::Policy;
use ibufsim_model::tree::{LeafId, View};
use serde::{Deserialize, Serialize};

use super::clock::{SUSPECT, Timing, cpu_time};
use super::guest::Guest;
use super::tape::{Flushed, Places, Reshape, Tape};
use super::trial::Trial;
use super::writes::Writes;
use crate::Result;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Alone {
    pub per_key: Option<Timing>,
    pub per_flush: Option<Timing>,
    pub timer: Option<Timing>,
    pub decisions: Spread,
    pub state_bytes: Option<usize>,
}

/// Plays a tape to a policy, with no keys, tree or generator to blur its time.
pub(super) struct Replay<'a> {
    tape: &'a Tape,
    places: &'a Places,
    leaf_capacity: usize,
    guest: Guest,
    /// How many of each have been played.
    flushes: usize,
    splits: usize,
    frees: usize,
}

impl<'a> Replay<'a> {
    pub fn new(tape: &'a Tape, places: &'a Places, leaf_capacity: usize, guest: Guest) -> Self {
        let mut replay = Self { tape, places, leaf_capacity, guest, flushes: 0, splits: 0, frees: 0 };
        replay.split(LeafId::FIRST);
        replay
    }

    /// Plays up to this insertion. `decide` is called where the emulator would ask the policy; the
    /// recorded leaf is flushed whatever it does.
    pub fn play_to(&mut self, end: usize, mut decide: impl FnMut(&mut dyn Policy, &View)) {
        let tape = self.tape;
        for index in self.guest.view.now() as usize..end {
            prefetch_ahead(&self.places.arrivals, index, &self.guest.view, &*self.guest.policy.hooks);
            self.guest.arrive(self.places.arrivals[index], tape.is_absorbed[index]);
            while let Some(&flush) = tape.flushes.get(self.flushes)
                && flush.insertion == self.guest.view.now()
            {
                decide(&mut *self.guest.policy.hooks, &self.guest.view);
                self.flush(flush);
            }
        }
    }

    #[inline]
    fn flush(&mut self, flush: Flushed) {
        self.flushes += 1;
        self.guest.flush(flush.leaf, flush.stored as usize);
        match flush.reshape(self.leaf_capacity) {
            Some(Reshape::Split) => self.split(flush.leaf),
            Some(Reshape::Free) => {
                self.guest.free(flush.leaf, self.places.heirs[self.frees]);
                self.frees += 1;
            }
            None => {}
        }
    }

    fn split(&mut self, leaf: LeafId) {
        self.guest.split(leaf, &self.tape.splits[self.splits], &self.places.weights[self.splits]);
        self.splits += 1;
    }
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

pub(super) fn measure(trial: &Trial, writes: &Writes, tape: &Tape, progress: &dyn Progress) -> Result<Alone> {
    let fresh = || Guest::new(&trial.policy, trial.config, writes.has_weights());
    let places = tape.places(writes, trial.config.leaf, fresh()?.policy.hooks.reuses_numbers());
    let idle =
        |guest| Guest { policy: CheckedPolicy::new(black_box(Box::new(Idle)), String::new()), ..guest };
    let warmed_up = |guest| {
        let mut replay = Replay::new(tape, &places, trial.config.leaf, guest);
        replay.play_to(trial.timed.start, |policy, view| _ = policy.choose(view));
        replay
    };
    // A replay that asks for no decision.
    let time_hooks = |guest| {
        let mut replay = warmed_up(guest);
        let start = cpu_time();
        replay.play_to(trial.timed.end, |_, _| {});
        (cpu_time() - start) / trial.timed.len() as f64
    };
    let mut per_key = Vec::new();
    let mut per_flush = Vec::new();
    let mut timer = Vec::new();
    let mut decisions = Tally::default();
    let mut state_bytes = None;
    // A spread takes two.
    for _ in 0..trial.passes.max(2).min(trial.repeats) {
        progress.proceed()?;
        per_key.push(time_hooks(fresh()?) - time_hooks(idle(fresh()?)));
        let mut replay = warmed_up(fresh()?);
        let (samples, clock) = time_decisions(&mut replay, trial.timed.end, tape.flushes.len());
        timer.push(clock);
        per_flush.push(samples.iter().sum::<f64>() / samples.len() as f64 - clock);
        for sample in &samples {
            decisions.record((sample - clock).round() as u64);
        }
        let policy = &*replay.guest.policy.hooks;
        state_bytes = policy.knows_heap_bytes().then(|| size_of_val(policy) + policy.heap_bytes());
    }
    Ok(Alone {
        per_key: Timing::of(per_key),
        per_flush: Timing::of(per_flush),
        timer: Timing::of(timer),
        decisions: decisions.spread(),
        state_bytes,
    })
}

/// Each decision's time, and the clock's mean share of it. The thread's own clock is too slow to read for each, and
/// only corrects the long ones.
fn time_decisions(replay: &mut Replay, length: usize, flushes: usize) -> (Vec<f64>, f64) {
    let suspect = SUSPECT.as_nanos() as f64;
    let mut samples = Vec::with_capacity(flushes);
    let mut empty = 0.0;
    let mut since = (Instant::now(), cpu_time());
    replay.play_to(length, |policy, view| {
        // The first pair of readings has nothing between them, and so times the clock.
        let before = Instant::now();
        let start = Instant::now();
        black_box(policy.choose(view));
        let mut sample = start.elapsed().as_nanos() as f64;
        if sample > suspect {
            let (wall, cpu) = std::mem::replace(&mut since, (Instant::now(), cpu_time()));
            sample -= ((since.0 - wall).as_nanos() as f64 - (since.1 - cpu)).clamp(0.0, sample);
        }
        samples.push(sample);
        empty += Some((start - before).as_nanos() as f64).filter(|&gap| gap < suspect).unwrap_or(0.0);
    });
    let clock = empty / samples.len() as f64;
    (samples, clock)
}
