//! What a policy costs. docs/writing-a-policy.md states the method.

mod replay;
mod report;
mod tape;

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;
use replay::Replay;
pub(crate) use report::{TITLE, answer, digest, page};
use tape::Tape;

use crate::Result;
use crate::experiment::metrics::{Counts, Spread, Tally};
use crate::experiment::sweep::Keys;
use crate::model::emulator::{Config, Emulation, Flush, OneBuffer};
use crate::model::policy::Policy;
use crate::model::registry::NamedPolicy;
use crate::model::tree::{LeafId, View};

/// One policy at one size.
pub(crate) struct Trial {
    pub policy: NamedPolicy,
    pub keys: Keys,
    pub config: Config,
    /// The size of the tree at the start. A trace starts from an empty one.
    pub leaves: usize,
    /// Insertions to time, at least.
    pub insertions: usize,
    pub repeats: usize,
}

/// Nanoseconds over the repeats.
#[derive(Clone, Copy)]
struct Timing {
    median: f64,
    /// Half the distance from the fastest repeat to the slowest.
    spread: f64,
}

impl Timing {
    fn of(mut samples: Vec<f64>) -> Option<Self> {
        samples.retain(|sample| sample.is_finite());
        samples.sort_by(f64::total_cmp);
        let spread = (samples.last()? - samples.first()?) / 2.0;
        // A difference of two times can come out below zero.
        Some(Self { median: samples[samples.len() / 2].max(0.0), spread })
    }
}

pub(crate) struct Cost {
    policy: String,
    buffer: usize,
    leaves: usize,
    counts: Counts,
    per_key: Option<Timing>,
    per_flush: Option<Timing>,
    timer: Option<Timing>,
    decisions: Spread,
    state_bytes: usize,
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

impl Trial {
    /// One buffer's worth fills it, and a sweep of the leaves takes about two more.
    fn warm_up(&self) -> usize {
        (2 * self.config.buffer).min(self.most_keys() / 2)
    }

    /// The warm-up and the timed insertions, which must see the buffer turn over.
    pub fn length(&self) -> usize {
        self.warm_up().saturating_add(self.insertions.max(self.config.buffer)).min(self.most_keys())
    }

    fn most_keys(&self) -> usize {
        if let Keys::Trace(trace) = &self.keys { trace.keys() as usize } else { usize::MAX }
    }

    pub fn working_bytes(&self) -> f64 {
        // The keys to load and the tree; then the keys, the tree, the tape and a sample of each decision.
        self.leaves as f64 * (self.config.leaf as f64 * 16.0 + 300.0) + self.length() as f64 * 64.0
    }

    pub fn measure(&self) -> Result<Cost> {
        let (tape, counts) = self.record()?;
        let fresh = || (self.policy.build)(&self.config.into());
        let (mut per_key, mut per_flush, mut timer) = (Vec::new(), Vec::new(), Vec::new());
        let (mut decisions, mut state_bytes) = (Tally::new(), 0);
        for _ in 0..self.repeats {
            per_key.push(self.time_hooks(&tape, fresh()) - self.time_hooks(&tape, black_box(Box::new(Idle))));

            let mut replay = self.warmed_up(&tape, fresh());
            let (mut samples, mut empty) = (Vec::with_capacity(counts.flushes as usize), 0.0);
            replay.play_to(self.length(), |policy, view| {
                // The first pair of readings has nothing between them, and so times the clock.
                let (before, start) = (Instant::now(), Instant::now());
                black_box(policy.choose(view));
                samples.push(start.elapsed().as_nanos() as f64);
                empty += (start - before).as_nanos() as f64;
            });
            let clock = empty / samples.len() as f64;
            timer.push(clock);
            per_flush.push(samples.iter().sum::<f64>() / samples.len() as f64 - clock);
            samples.iter().for_each(|sample| decisions.record((sample - clock).round() as u64));
            state_bytes = size_of_val(&*replay.policy) + replay.policy.heap_bytes();
        }
        Ok(Cost {
            policy: self.policy.name.clone(),
            buffer: self.config.buffer,
            leaves: self.leaves,
            counts,
            per_key: Timing::of(per_key),
            per_flush: Timing::of(per_flush),
            timer: Timing::of(timer),
            decisions: decisions.spread(),
            state_bytes,
        })
    }

    /// The tape of a real run, and its flushes after the warm-up.
    fn record(&self) -> Result<(Tape, Counts)> {
        let tape = Arc::new(Mutex::new(Tape::default()));
        let (mut source, weigher) = self.keys.open(self.config.seed, 0);
        let mut emulation = OneBuffer::new(self.config, &tape::recording(&self.policy, &tape), weigher)?;
        if self.leaves > 0 {
            // Leaves of every size from half full to full, so that splits go on at their usual pace.
            let mut sizes = (self.config.leaf.div_ceil(2)..=self.config.leaf).cycle().take(self.leaves);
            emulation.load(source.take(sizes.clone().sum())?, &mut sizes)?;
        } else {
            tape.lock().splits.push(vec![(0, None)]);
        }
        emulation.write(&mut source.take(self.warm_up())?, &[], &mut |_: &Flush| {})?;
        let mut counts = Counts { arrivals: (self.length() - self.warm_up()) as u64, ..Counts::default() };
        emulation.write(&mut source.take(self.length() - self.warm_up())?, &[], &mut |flush: &Flush| {
            counts.flushes += 1;
            counts.flushed += flush.batch as u64;
        })?;
        Ok((std::mem::take(&mut tape.lock()), counts))
    }

    fn warmed_up<'a>(&self, tape: &'a Tape, policy: Box<dyn Policy>) -> Replay<'a> {
        let mut replay = Replay::new(tape, self.config.leaf, policy);
        replay.play_to(self.warm_up(), |policy, view| _ = policy.choose(view));
        replay
    }

    /// Nanoseconds for each key of a replay that asks for no decision.
    fn time_hooks(&self, tape: &Tape, policy: Box<dyn Policy>) -> f64 {
        let mut replay = self.warmed_up(tape, policy);
        let start = Instant::now();
        replay.play_to(self.length(), |_, _| {});
        start.elapsed().as_nanos() as f64 / (self.length() - self.warm_up()) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Registry;

    #[test]
    fn in_a_replay_every_policy_makes_the_choices_of_the_real_run() {
        for policy in Registry::default().entries() {
            let (keys, config) =
                (Keys::Generated("normal".parse().unwrap()), Config::default().buffer(200).leaf(8));
            let trial =
                Trial { policy: policy.clone(), keys, config, leaves: 50, insertions: 5_000, repeats: 1 };
            let (tape, _) = trial.record().unwrap();
            let mut replay = Replay::new(&tape, 8, (policy.build)(&config.into()));
            let mut choices = Vec::new();
            replay.play_to(trial.length(), |policy, view| {
                choices.push((view.now(), policy.choose(view).unwrap()))
            });
            assert!(choices == tape.flushes && replay.view.leaves() > 500, "{}", policy.name);
        }
    }
}
