//! Carrying out a run: its keys through the emulator into metrics.

use std::collections::BTreeMap;

use foldhash::HashSet;
use ibufsim_model::Result;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::config::{Config, Preload};
use ibufsim_model::emulator::{self, Emulation};
use ibufsim_model::registry::Foresight;
use ibufsim_model::reorder::Reorder;
use ibufsim_model::routing::KeySource;
use ibufsim_model::split::PageLayout;
use ibufsim_model::tree::Weigher;

use super::observers::Observers;
use super::{Keys, Listeners, Run};
use crate::metrics::{Ending, HeatMap, Label, Outcome, Paging, Recorder, Spread, Tally, WeightMap};
use crate::theory::LeafSizes;

impl Run {
    /// Carries the run out on at most so many threads.
    pub fn execute(&self, threads: usize, progress: &dyn Progress, listeners: Listeners) -> Result<Outcome> {
        let started = std::time::Instant::now();
        let (mut source, weigher) = self.open();
        let policy = match self.policy.foresight {
            Foresight::Needed => self.policy.knowing(self.all_keys()?),
            _ => self.policy.clone(),
        };
        let mut emulation = emulator::start(self.config, &policy, self.split_rule.as_ref(), weigher)?;
        let split = self.config.rules.split.traits();
        if split.reads_first_column {
            emulation.parts().1.first_column = self.keys.first_column()?;
        }
        self.load(&mut *emulation, &mut *source)?;
        let period_ends = self.keys.period_ends(self.config.rules.checkpoint, self.loaded_keys())?;
        let first_period_keys = period_ends.as_ref().map(|ends| ends.first().copied().unwrap_or(u64::MAX));
        if let Some(ends) = period_ends {
            emulation.parts().1.view.pager.end_periods_after(ends);
        }
        if self.record.changed_pages {
            emulation.parts().1.view.pager.count_changed_pages();
        }
        let mut observers = Observers::new(self, emulation.tree(), progress, listeners)?;
        let hold = self.reordered(&mut *source, |source| {
            emulation.run(source, self.insertions, threads, &mut observers)
        })?;

        let drain_flushes = emulation.drain_flushes() as u64;
        let inner_flushes = emulation.inner_flushes_by_level();
        let running =
            emulation.policy().filter(|_| self.config.buffer > 1 && self.policy.foresight == Foresight::None);
        let engine_bytes = running.and_then(|running| {
            Some(self.policy.engine_bytes(running, self.config.buffer, drain_flushes as usize)? as u64)
        });
        let tail = observers.tail.and_then(|tail| tail.into_windows().pop());
        let skew = tail.map(|window| [window.max_skew, window.p95_skew]);
        let mut outcome = Outcome {
            fine_windows: observers.fine.map(Recorder::into_windows).unwrap_or_default(),
            replay: observers.replay.map(|replay| replay.stretches).unwrap_or_default(),
            weights: observers.weights,
            revision: self.revision(),
            cost_unit: self.record.cost_unit,
            shows_theory: self.record.shows_theory,
            counts_changed_pages: self.record.changed_pages,
            ..observers.recorder.finish(
                Ending { drain_flushes, inner_flushes, skew, engine_bytes, ..Ending::default() },
                emulation.tree(),
            )
        };
        let fill = emulation.row_size() * emulation.tree().fill();
        if let Some(last) = outcome.windows.last_mut() {
            last.fill = fill;
        }
        drop(emulation);
        if self.record.theories.leaves {
            self.add_theory(&mut outcome);
        }
        let page = self.config.page;
        let checkpoint = self.config.rules.checkpoint;
        outcome.paging = Paging {
            page_size: page.size,
            entry_size: page
                .entry
                .filter(|_| page.sets_capacity || split.layout.is_some_and(PageLayout::has_posting_lists)),
            assumed_type: self.keys.assumed_type(page)?,
            first_period_keys,
            checkpoint: (checkpoint > 0).then_some(checkpoint),
            hold,
            rival_images: None,
        };
        let flushes = outcome.total().counts.flushes + drain_flushes;
        if let Some(ending) = &mut outcome.ending {
            // The keys in a fixed page are not counted.
            ending.keys_written.take_if(|_| self.config.rules.page_keys.is_some());
            ending.flush_bound =
                observers.arrivals.map(|arrivals| arrivals.bound(self.config.buffer, flushes, progress));
        }
        // A bound that was cut short must not be kept.
        progress.proceed()?;
        let Label { keys, policy, buffer, leaf, seed, .. } = &outcome.label;
        tracing::info!(keys, policy, buffer, leaf, seed, elapsed = ?started.elapsed(), "run finished");
        Ok(outcome)
    }

    fn add_theory(&self, outcome: &mut Outcome) {
        let Config { leaf, seed, .. } = self.config;
        let Some(pieces) = self.config.rules.split.sizes(leaf + 1, leaf) else { return };
        let mut theory = LeafSizes::new(
            leaf,
            pieces,
            &self.preload.map(|load| load.sizes(leaf, seed)).unwrap_or_default(),
        );
        let mut windows = Vec::from_iter(outcome.windows.iter_mut().chain(&mut outcome.fine_windows));
        windows.sort_by_key(|window| window.insertions);
        for window in windows {
            theory.grow_to(self.loaded_keys() + window.insertions);
            window.expected = Some(theory.expected());
        }
        if let Some(weights) = &mut outcome.weights {
            weights.expected = Some(theory.shares(HeatMap::ROWS, WeightMap::HIGHEST_SKEW));
        }
    }

    /// Lets `consume` read the insertions in the order that the tree gets them. Returns how long they were held back.
    fn reordered(
        &self,
        source: &mut dyn KeySource,
        consume: impl FnOnce(&mut dyn KeySource) -> Result<()>,
    ) -> Result<Spread> {
        if self.config.reorder == Reorder::None {
            return consume(source).map(|()| Spread::default());
        }
        let mut holds = Tally::default();
        consume(
            &mut self
                .config
                .reorder
                .apply(source, self.insertions + self.held_at_end, |rows| holds.record(rows)),
        )?;
        Ok(Spread { buckets: Vec::new(), ..holds.spread() })
    }

    /// Makes the tree as it is before the first insertion.
    fn load(&self, emulation: &mut dyn Emulation<i64>, source: &mut dyn KeySource) -> Result<()> {
        let loaded = self.take_loaded(source)?;
        if let Some(page_keys) = self.config.rules.page_keys {
            return emulation.load_fixed(self.pages(page_keys)?);
        }
        emulation.reserve(self.most_leaves() as usize, (self.added_keys() + self.loaded_keys()) as usize);
        if let Some(preload) = self.preload.filter(|_| !loaded.is_empty()) {
            let sizes =
                Preload { keys: loaded.len() as u64, ..preload }.sizes(self.config.leaf, self.config.seed);
            emulation.load(loaded, &mut sizes.into_iter())?;
        }
        if self.keys.are_updates() && self.deletes.is_none() {
            emulation.freeze();
        }
        Ok(())
    }

    /// Its writes from the start, those of the bulk load first, and the weight of a range if that is known.
    fn open(&self) -> (Box<dyn KeySource>, Option<Weigher<i64>>) {
        let seed = self.config.seed;
        let (source, weigher) = self.keys.open(seed, self.loaded_keys());
        let weigher = weigher.filter(|_| self.has_weights());
        match self.deletes {
            Some(deletes) => (deletes.among(source, seed), weigher),
            None => (source, weigher),
        }
    }

    /// The keys that the bulk load leaves in the tree.
    fn take_loaded(&self, source: &mut dyn KeySource) -> Result<Vec<i64>> {
        let mut keys = vec![0; self.loaded_keys() as usize];
        let mut deletes = Vec::new();
        match self.keys {
            Keys::Trace(_) => source.fill_writes(&mut keys, &mut deletes)?,
            Keys::Generated(_) => source.fill(&mut keys)?,
        }
        if !deletes.is_empty() {
            let last_writes = BTreeMap::from_iter(keys.into_iter().zip(deletes));
            keys = last_writes.into_iter().filter(|(_, is_delete)| !is_delete).map(|(key, _)| key).collect();
        } else if self.config.rules.upsert {
            keys.sort_unstable();
            keys.dedup();
        }
        Ok(keys)
    }

    /// The key of every insertion.
    fn all_keys(&self) -> Result<Vec<i64>> {
        let mut source = self.open().0;
        let mut keys = vec![0; self.insertions as usize];
        source.take(self.loaded_keys() as usize)?;
        self.reordered(&mut *source, |source| source.fill_writes(&mut keys, &mut Vec::new()))?;
        Ok(keys)
    }

    /// The first key of each page that the run will touch.
    fn pages(&self, page_keys: u64) -> Result<Vec<i64>> {
        const BLOCK: usize = 4096;
        let mut source = self.open().0;
        let page = &self.keys.page_start(page_keys)?;
        let mut pages = HashSet::from_iter(source.take(self.loaded_keys() as usize)?.into_iter().map(page));
        let rows = self.insertions + self.held_at_end;
        for start in (0..rows).step_by(BLOCK) {
            let mut keys = vec![0; BLOCK.min((rows - start) as usize)];
            source.fill_writes(&mut keys, &mut Vec::new())?;
            pages.extend(keys.into_iter().map(page));
        }
        Ok(pages.into_iter().collect())
    }
}
