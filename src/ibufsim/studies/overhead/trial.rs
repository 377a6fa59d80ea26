//! One policy at one size, and all that is measured of it.

use ibufsim_experiment::metrics::Counts;
use ibufsim_experiment::sweep::Keys;
use ibufsim_model::config::Config;
use ibufsim_model::registry::NamedPolicy;

use super::alone::{self, Alone};
use super::clock::Timing;
use super::in_memory;
use super::recording::Recording;
use crate::Result;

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

#[derive(Default)]
pub(crate) struct Cost {
    pub(super) policy: String,
    pub(super) buffer: usize,
    /// At the start, or for a trace at the end.
    pub(super) leaves: usize,
    /// At the start. With `buffer` it tells one setting from another.
    pub(super) loaded_leaves: usize,
    pub(super) counts: Counts,
    pub(super) alone: Alone,
    /// For each insertion, in the real buffer.
    pub(super) in_buffer: Option<Timing>,
    pub(super) lookups_per_flush: f64,
    pub(super) engine_bytes: usize,
}

impl Trial {
    /// One buffer's worth fills it, and Golden Gate's first round of the leaves takes about two more.
    pub fn warm_up(&self) -> usize {
        (2 * self.config.buffer).min(self.most_keys() / 2)
    }

    /// The warm-up and the timed insertions, which must see the buffer turn over.
    pub fn length(&self) -> usize {
        self.warm_up().saturating_add(self.insertions.max(self.config.buffer)).min(self.most_keys())
    }

    pub fn most_keys(&self) -> usize {
        if let Keys::Trace(trace) = &self.keys { trace.keys() as usize } else { usize::MAX }
    }

    pub fn working_bytes(&self) -> f64 {
        // The keys to load, their ranks and the tree; then the keys, their ranks, the tape and a sample of each decision.
        self.leaves as f64 * (self.config.leaf as f64 * 24.0 + 300.0) + self.length() as f64 * 112.0
    }

    fn record(&self) -> Result<Recording> {
        Recording::of(&self.policy, &self.keys, self.config, self.leaves, [self.warm_up(), self.length()])
    }

    pub fn measure(&self) -> Result<Cost> {
        let recording = self.record()?;
        let in_memory = |_| in_memory::measure(&self.policy, self.config, &recording, self.warm_up());
        let repeats: Vec<_> = (0..self.repeats).map(in_memory).collect::<Result<_>>()?;
        let fresh = || -> Box<dyn crate::Policy> { (self.policy.build)(&self.config.into()) };
        Ok(Cost {
            policy: self.policy.name.clone(),
            buffer: self.config.buffer,
            leaves: if self.leaves > 0 { self.leaves } else { recording.bounds.len() + 1 },
            loaded_leaves: self.leaves,
            counts: recording.counts,
            alone: alone::measure(&recording.tape, self.config.leaf, self.warm_up(), self.repeats, fresh),
            in_buffer: Timing::of(repeats.iter().map(|repeat| repeat.ns_per_insertion).collect()),
            lookups_per_flush: repeats[0].lookups_per_flush,
            engine_bytes: repeats[0].engine_bytes,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::replay::Replay;
    use super::*;
    use crate::Registry;

    #[test]
    fn in_a_replay_every_policy_makes_the_choices_of_the_real_run() {
        let registry = Registry::default();
        for name in registry.names() {
            let policy = registry.find(name).unwrap();
            let keys = Keys::Generated("normal".parse().unwrap());
            let config = Config::default().buffer(200).leaf(8);
            let trial =
                Trial { policy: policy.clone(), keys, config, leaves: 50, insertions: 5_000, repeats: 1 };
            let tape = trial.record().unwrap().tape;
            let mut replay = Replay::new(&tape, 8, (policy.build)(&config.into()));
            let mut choices = Vec::new();
            replay.play_to(trial.length(), |policy, view| {
                choices.push((view.now(), policy.choose(view).unwrap()))
            });
            assert!(choices == tape.flushes && replay.view.leaves() > 500, "{}", policy.name);
        }
    }
}
