//! One run: keys through the emulator into metrics.

use std::sync::Arc;

use super::Progress;
use crate::Result;
use crate::emulator::{Config, Machine};
use crate::keys::{KeySource, Stream};
use crate::metrics::{Label, Outcome, Recorder};
use crate::policy::Entry;
use crate::trace::Trace;
use crate::tree::{Code, Weigher};

/// Keys fetched at a time: few enough to stay in the first-level cache.
const CHUNK: usize = 1024;
/// Keys between reports of progress, so that workers do not contend for the bar.
const PROGRESS_STEP: u64 = 1 << 17;

#[derive(Clone)]
pub(crate) enum Keys {
    Stream(Stream),
    Trace(Arc<Trace>),
}

#[derive(Clone)]
pub(crate) struct Run {
    pub keys: Keys,
    pub policy: Entry,
    pub config: Config,
    pub insertions: u64,
    pub window: u64,
}

impl Run {
    /// Every combination, with `repeats` consecutive seeds from each configuration's own.
    pub fn cross(
        sources: &[Keys],
        configs: &[Config],
        policies: &[Entry],
        repeats: u64,
        insertions: u64,
        window: u64,
    ) -> Vec<Self> {
        let mut runs = Vec::new();
        for keys in sources {
            for config in configs {
                for policy in policies {
                    runs.extend((0..repeats).map(|repeat| Self {
                        keys: keys.clone(),
                        policy: policy.clone(),
                        config: config.seed(config.seed.wrapping_add(repeat)),
                        insertions,
                        window,
                    }));
                }
            }
        }
        runs
    }

    pub fn label(&self) -> Label {
        Label {
            keys: match &self.keys {
                Keys::Stream(stream) => stream.label.clone(),
                Keys::Trace(trace) => trace.label.clone(),
            },
            policy: self.policy.name.clone(),
            buffer: self.config.buffer as u64,
            leaf: self.config.leaf as u64,
            seed: self.config.seed,
        }
    }

    pub fn execute(&self, progress: &dyn Progress) -> Result<Outcome> {
        let started = std::time::Instant::now();
        let outcome = match &self.keys {
            Keys::Stream(stream) => {
                self.emulate(&mut *stream.generator(self.config.seed), stream.weigher(), progress)
            }
            Keys::Trace(trace) => self.emulate::<i64>(&mut trace.spool.reader(), None, progress),
        }?;
        let Label { keys, policy, buffer, leaf, seed } = &outcome.label;
        tracing::info!(keys, policy, buffer, leaf, seed, elapsed = ?started.elapsed(), "run finished");
        Ok(outcome)
    }

    fn emulate<C: Code>(
        &self,
        source: &mut dyn KeySource<C>,
        weigher: Option<Weigher<C>>,
        progress: &dyn Progress,
    ) -> Result<Outcome> {
        let mut machine = Machine::new(self.config, &self.policy, weigher)?;
        machine.tree.reserve(self.insertions as usize);
        let mut recorder = Recorder::new(self.label(), &machine.tree);
        let mut chunk = vec![C::default(); CHUNK];
        let (mut done, mut reported) = (0, 0);
        while done < self.insertions {
            let left = (self.window - done % self.window).min(self.insertions - done);
            let keys = &mut chunk[..left.min(CHUNK as u64) as usize];
            source.fill(keys)?;
            recorder.on_keys(keys);
            machine.feed(keys, &mut recorder)?;
            done += keys.len() as u64;
            if keys.len() as u64 == left {
                recorder.end_window(&machine.tree);
                tracing::debug!(insertions = done, leaves = machine.tree.view.leaves(), "window ended");
            }
            if done - reported >= PROGRESS_STEP || done == self.insertions {
                progress.advance(done - std::mem::replace(&mut reported, done));
            }
        }
        Ok(recorder.finish())
    }
}
