//! One run: keys through the emulator into metrics.

use super::watchers::{Log, Watchers};
use super::{Keys, Progress};
use crate::Result;
use crate::base::spare;
use crate::experiment::bound::{self, Arrivals};
use crate::experiment::metrics::{CostUnit, Ending, Label, Outcome, Recorder, Revision};
use crate::input::keys::{Deletes, KeySource};
use crate::model::emulator::{BeTree, Config, Emulation, Machine, Preload};
use crate::model::policy::{Entry, Foresight};
use crate::model::tree::Buckets;
use crate::model::tree::hints;

/// Keys fed at a time: few enough to stay in the cache between the watchers and the emulator.
const PIECE: u64 = 1024;
const SHORTEST_EPOCH: usize = 1 << 13;
/// A shorter epoch is over before a thread has paid for its start.
const WORTH_A_THREAD: usize = 1 << 16;

#[derive(Clone)]
pub(crate) struct Run {
    pub keys: Keys,
    pub policy: Entry,
    pub config: Config,
    pub insertions: u64,
    pub window: u64,
    pub preload: Option<Preload>,
    pub deletes: Option<Deletes>,
    pub finds_bound: bool,
    pub is_drawn: bool,
    pub maps_heat: bool,
    pub has_spare_core: bool,
    /// Otherwise its outcome has them joined into one.
    pub keeps_windows: bool,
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
                        deletes: None,
                        finds_bound: false,
                        is_drawn: false,
                        maps_heat: false,
                        has_spare_core: false,
                        keeps_windows: true,
                    }));
                }
            }
        }
        runs
    }

    pub fn loaded_keys(&self) -> u64 {
        self.preload.map_or(0, |preload| preload.keys)
    }

    pub fn label(&self) -> Label {
        Label {
            keys: self.keys.label().to_owned(),
            policy: self.policy.name.clone(),
            buffer: self.config.buffer as u64,
            leaf: self.config.leaf as u64,
            seed: self.config.seed,
            fanout: self.config.rules.fanout.map(|fanout| fanout as u64),
            leaf_cap: self.config.rules.leaf_cap.map(|cap| cap as u64),
        }
    }

    /// How far it will advance a progress bar.
    pub fn work(&self) -> u64 {
        self.insertions.saturating_mul(1 + u64::from(self.finds_bound) * bound::ROUNDS)
    }

    pub fn revision(&self) -> Revision {
        Revision {
            rules: self.config.rules.revision(),
            policy: self.policy.revision,
            keys: self.keys.revision(),
            is_plugin: self.policy.is_plugin,
        }
    }

    /// `log` hears of every flush.
    pub fn execute(&self, progress: &dyn Progress, log: Option<Log>) -> Result<Outcome> {
        let started = std::time::Instant::now();
        let (mut source, weigher) = self.open();
        let policy = match self.policy.foresight {
            Foresight::Needed => self.policy.knowing(self.all_keys()?),
            _ => self.policy.clone(),
        };
        let outcome = match self.config.fanout() {
            Some(fanout) => {
                self.emulate(BeTree::new(self.config, fanout, &policy, weigher)?, &mut *source, progress, log)
            }
            None => self.emulate(Machine::new(self.config, &policy, weigher)?, &mut *source, progress, log),
        };
        let outcome =
            Outcome { revision: self.revision(), cost_unit: CostUnit::of(&self.config.rules), ..outcome? };
        let Label { keys, policy, buffer, leaf, seed, .. } = &outcome.label;
        tracing::info!(keys, policy, buffer, leaf, seed, elapsed = ?started.elapsed(), "run finished");
        Ok(outcome)
    }

    /// The windows for its figures, if its own are too few.
    pub(super) fn fine_window(&self) -> Option<u64> {
        const POINTS: u64 = 40;
        (self.is_drawn && self.insertions / self.window < POINTS / 2)
            .then(|| self.insertions.div_ceil(POINTS))
    }

    /// Makes the tree as it is before the first insertion.
    fn load(&self, machine: &mut impl Emulation<i64>, source: &mut dyn KeySource) -> Result<()> {
        let loaded = self.take_loaded(source)?;
        if let Some(page_keys) = self.config.rules.page_keys {
            return machine.load_fixed(self.pages(page_keys)?);
        }
        machine
            .tree()
            .reserve(self.most_leaves() as usize, (self.added_keys() + self.loaded_keys()) as usize);
        if let Some(preload) = self.preload.filter(|_| !loaded.is_empty()) {
            let sizes = Preload { keys: loaded.len() as u64, ..preload }.sizes(self.config.leaf);
            machine.load(loaded, sizes)?;
        }
        if self.keys.are_updates() && self.deletes.is_none() {
            machine.tree().view.freeze();
        }
        Ok(())
    }

    fn emulate(
        &self,
        mut machine: impl Emulation<i64>,
        source: &mut dyn KeySource,
        progress: &dyn Progress,
        log: Option<Log>,
    ) -> Result<Outcome> {
        self.load(&mut machine, source)?;
        let log = log.map(|log| self.keys.speller().map(|speller| (log, speller))).transpose()?;
        let arrivals = self.finds_bound.then(|| Arrivals::new(self.config.rules.upsert));
        let mut recorder = || Recorder::new(self.label(), machine.tree());
        let mut watchers = Watchers::new(recorder(), self.fine_window().map(|_| recorder()), arrivals, log);
        if self.maps_heat {
            watchers.recorder.map_heat(self.insertions);
        }
        let (mut writes, mut next, mut done) = (Writes::default(), Writes::default(), 0);
        let mut buckets = Buckets::default();
        writes.read(source, self.insertions.min(SHORTEST_EPOCH as u64) as usize)?;
        while done < self.insertions {
            let is_shared = self.has_spare_core && writes.keys.len() >= WORTH_A_THREAD;
            machine.prepare(&writes.keys, &writes.deletes, &mut buckets, is_shared);
            let end = done + writes.keys.len() as u64;
            let length =
                (self.insertions - end).min(machine.epoch_length().max(SHORTEST_EPOCH) as u64) as usize;
            if is_shared {
                let pages = machine.tree().next_pages(writes.keys.len() + length);
                let wants_dealt = machine.wants_dealt(length);
                let get_ready = || {
                    pages.prepare();
                    next.read(source, length)?;
                    if wants_dealt {
                        buckets.deal(&next.keys);
                    }
                    Ok(())
                };
                let feed = || self.feed(&mut writes, done, &mut machine, &mut watchers, progress);
                let (fed, read) = spare::beside(true, feed, get_ready);
                fed.and(read)?;
                std::mem::swap(&mut writes, &mut next);
            } else {
                self.feed(&mut writes, done, &mut machine, &mut watchers, progress)?;
                writes.read(source, length)?;
            }
            done = end;
        }
        let (drain_flushes, inner_flushes) =
            (machine.drain_flushes() as u64, machine.inner_flushes_by_level());
        let ending = Ending { drain_flushes, inner_flushes, ..Ending::default() };
        let mut outcome = watchers.recorder.finish(ending, machine.tree());
        outcome.fine_windows = watchers.fine.map(Recorder::into_windows).unwrap_or_default();
        drop(machine);
        let flushes = outcome.total().counts.flushes + drain_flushes;
        if let Some(ending) = &mut outcome.ending {
            // The keys in a fixed page are not counted.
            ending.keys_written.take_if(|_| self.config.rules.page_keys.is_some());
            ending.flush_bound =
                watchers.arrivals.map(|arrivals| arrivals.bound(self.config.buffer, flushes, progress));
        }
        // A bound that was cut short must not be kept.
        progress.proceed().map(|()| outcome)
    }

    /// Feeds an epoch that follows `start` insertions, in pieces that end with the windows.
    fn feed(
        &self,
        epoch: &mut Writes,
        start: u64,
        machine: &mut impl Emulation<i64>,
        watchers: &mut Watchers,
        progress: &dyn Progress,
    ) -> Result<()> {
        let (end, last_tenth) =
            (start + epoch.keys.len() as u64, self.insertions - self.insertions.div_ceil(10));
        let (mut done, mut reported) = (start, start);
        while done < end {
            if done == last_tenth {
                watchers.recorder.start_last_tenth(machine.standing());
            }
            let end_of = |window: u64| (done - done % window).saturating_add(window).min(self.insertions);
            let (window_end, fine_end) = (end_of(self.window), self.fine_window().map_or(u64::MAX, end_of));
            let stop = window_end.min(fine_end).min(if done < last_tenth { last_tenth } else { u64::MAX });
            let piece = (done - start) as usize..(stop.min(end).min(done + PIECE) - start) as usize;
            let (keys, deletes) =
                (&mut epoch.keys[piece.clone()], epoch.deletes.get(piece).unwrap_or_default());
            watchers.on_keys(keys);
            machine.feed_writes(keys, deletes, watchers)?;
            done += keys.len() as u64;
            if let Some(fine) = watchers.fine.as_mut().filter(|_| done == fine_end) {
                fine.end_window(machine.standing(), machine.tree());
            }
            if done == window_end {
                watchers.recorder.end_window(machine.standing(), machine.tree());
                if !self.keeps_windows {
                    watchers.recorder.join_windows();
                }
                tracing::debug!(
                    insertions = done,
                    leaves = machine.tree().view.live_leaves(),
                    "window ended"
                );
            }
            if done - reported >= SHORTEST_EPOCH as u64 || done == end {
                progress.advance(done - std::mem::replace(&mut reported, done));
                progress.proceed()?;
            }
        }
        Ok(())
    }
}

#[derive(Default)]
struct Writes {
    keys: Vec<i64>,
    /// Empty if none is a delete.
    deletes: Vec<bool>,
}

impl Writes {
    fn read(&mut self, source: &mut dyn KeySource, count: usize) -> Result<()> {
        hints::resize_huge(&mut self.keys, count);
        source.fill_writes(&mut self.keys, &mut self.deletes)
    }
}
