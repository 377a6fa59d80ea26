//! One run: keys through the emulator into metrics.

use std::sync::Arc;

use super::Progress;
use crate::Result;
use crate::base::seed;
use crate::experiment::metrics::{Label, Outcome, Recorder};
use crate::input::keys::{KeySource, Stream, Updates, Weights};
use crate::input::trace::{Coding, Spell, Spelling, Trace};
use crate::input::workload::Generated;
use crate::model::emulator::{Config, Flush, Machine, Observer, Preload};
use crate::model::policy::Entry;
use crate::model::tree::{LeafId, Split, Tree, Weigher};

/// Keys fetched at a time: few enough to stay in the first-level cache.
const CHUNK: usize = 1024;
/// Keys between reports of progress, so that workers do not contend for the bar.
const PROGRESS_STEP: u64 = 1 << 17;

#[derive(Clone)]
pub(crate) enum Keys {
    Generated(Generated),
    Trace(Arc<Trace>),
}

impl Keys {
    pub fn has_weights(&self) -> bool {
        match self {
            Self::Generated(Generated::Insertions(stream)) => stream.has_weights(),
            Self::Generated(Generated::Updates { .. }) => true,
            Self::Trace(_) => false,
        }
    }

    pub fn are_updates(&self) -> bool {
        matches!(self, Self::Generated(Generated::Updates { .. }))
    }
}

#[derive(Clone)]
pub(crate) struct Run {
    pub keys: Keys,
    pub policy: Entry,
    pub config: Config,
    pub insertions: u64,
    pub window: u64,
    pub preload: Option<Preload>,
    pub maps_heat: bool,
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
                        preload: None,
                        maps_heat: false,
                    }));
                }
            }
        }
        runs
    }

    pub fn loaded_keys(&self) -> u64 {
        self.preload.map_or(0, |preload| preload.keys)
    }

    pub fn added_keys(&self) -> u64 {
        if self.keys.are_updates() { 0 } else { self.insertions }
    }

    pub fn label(&self) -> Label {
        Label {
            keys: match &self.keys {
                Keys::Generated(
                    Generated::Insertions(Stream { label, .. }) | Generated::Updates { label, .. },
                ) => label.clone(),
                Keys::Trace(trace) => trace.label.clone(),
            },
            policy: self.policy.name.clone(),
            buffer: self.config.buffer as u64,
            leaf: self.config.leaf as u64,
            seed: self.config.seed,
        }
    }

    /// `log` hears of every flush.
    pub fn execute(&self, progress: &dyn Progress, log: Option<Log>) -> Result<Outcome> {
        let started = std::time::Instant::now();
        let outcome = match &self.keys {
            Keys::Generated(Generated::Updates { exponent, .. }) => {
                let weights = Weights::zipf(self.loaded_keys() as usize, *exponent);
                let weights = weights.shuffled(&mut seed::random(self.config.seed, "popularity"));
                let mut updates = Updates::new(Arc::new(weights), self.config.seed);
                let weigher = updates.weigher();
                self.emulate(&mut updates, Some(weigher), Coding::Signed, progress, log)
            }
            Keys::Generated(Generated::Insertions(stream)) => self.emulate(
                &mut *stream.generator(self.config.seed),
                stream.weigher(),
                Coding::Float,
                progress,
                log,
            ),
            Keys::Trace(trace) if trace.coding.is_bytes() => {
                self.emulate::<Box<[u8]>>(&mut trace.spool.reader(), None, trace.coding, progress, log)
            }
            Keys::Trace(trace) => {
                self.emulate::<i64>(&mut trace.spool.reader(), None, trace.coding, progress, log)
            }
        }?;
        let Label { keys, policy, buffer, leaf, seed } = &outcome.label;
        tracing::info!(keys, policy, buffer, leaf, seed, elapsed = ?started.elapsed(), "run finished");
        Ok(outcome)
    }

    fn emulate<C: Spell>(
        &self,
        source: &mut dyn KeySource<C>,
        weigher: Option<Weigher<C>>,
        coding: Coding,
        progress: &dyn Progress,
        log: Option<Log>,
    ) -> Result<Outcome> {
        let mut machine = Machine::new(self.config, &self.policy, weigher)?;
        machine.tree.reserve((self.added_keys() + self.loaded_keys()) as usize);
        if let Some(preload) = self.preload {
            machine.load(source.take(preload.keys as usize)?, preload.sizes(self.config.leaf));
        }
        if self.keys.are_updates() {
            machine.tree.view.freeze();
        }
        let mut watchers = Watchers { recorder: Recorder::new(self.label(), &machine.tree), coding, log };
        if self.maps_heat {
            watchers.recorder.map_heat(self.insertions);
        }
        let mut chunk = vec![C::default(); CHUNK];
        let (mut done, mut reported) = (0, 0);
        while done < self.insertions {
            let left = (self.window - done % self.window).min(self.insertions - done);
            let keys = &mut chunk[..left.min(CHUNK as u64) as usize];
            source.fill(keys)?;
            watchers.recorder.on_keys(keys);
            machine.feed(keys, &mut watchers)?;
            done += keys.len() as u64;
            if keys.len() as u64 == left {
                watchers.recorder.end_window(&machine.tree, machine.traffic());
                tracing::debug!(insertions = done, leaves = machine.tree.view.leaves(), "window ended");
            }
            if done - reported >= PROGRESS_STEP || done == self.insertions {
                progress.advance(done - std::mem::replace(&mut reported, done));
            }
        }
        Ok(watchers.recorder.finish(&machine.tree))
    }
}

/// A flush, with the bounds that its leaf had before any split. `None` is no bound.
pub(crate) struct LoggedFlush {
    pub flush: Flush,
    pub lower: Option<Spelling>,
    pub upper: Option<Spelling>,
}

impl LoggedFlush {
    /// A possible flush, from whose row a log takes its header.
    pub const SAMPLE: Self = Self {
        flush: Flush { insertion: 1, leaf: LeafId::FIRST, batch: 1, wait: 0, pieces: 1 },
        lower: None,
        upper: None,
    };
}

type Log<'a> = &'a mut dyn FnMut(LoggedFlush);

struct Watchers<'a, C> {
    recorder: Recorder<C>,
    coding: Coding,
    log: Option<Log<'a>>,
}

impl<C: Spell> Observer<C> for Watchers<'_, C> {
    #[inline(always)]
    fn on_flush(&mut self, flush: &Flush, tree: &Tree<C>) {
        self.recorder.on_flush(flush, tree);
        if let Some(log) = &mut self.log {
            let bounds = [tree.lower_bound(flush.leaf), tree.upper_bound(flush.last_piece(&tree.view))];
            let [lower, upper] = bounds.map(|bound| bound.map(|bound| bound.spell(self.coding)));
            log(LoggedFlush { flush: *flush, lower, upper });
        }
    }

    fn on_split(&mut self, split: &Split) {
        self.recorder.on_split(split);
    }

    fn on_arrivals(&mut self, leaves: &[LeafId]) {
        self.recorder.on_arrivals(leaves);
    }
}
