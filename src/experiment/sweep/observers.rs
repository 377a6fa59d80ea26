//! The recorders of a run, as one observer.

use ibufsim_model::Result;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::events::{Flush, Observer, Totals};
use ibufsim_model::tree::{LeafId, Split, Tree};
use ibufsim_traces::Speller;

use super::{Listeners, LoggedFlush, LoggedLeaf, Run};
use crate::bound::Arrivals;
use crate::metrics::{Recorder, ReplayRecorder, Theories, WeightMap};

/// Keys between two reports of progress, at least.
const REPORTED_TOGETHER: u64 = 1 << 13;

pub(super) struct Observers<'a, 'l> {
    run: &'a Run,
    progress: &'a dyn Progress,
    pub recorder: Recorder,
    /// With shorter windows, if a run has too few for a curve.
    pub fine: Option<Recorder>,
    /// For the keys of one whole window up to the end, if the last window is shorter and weights are observed.
    pub tail: Option<Recorder>,
    pub arrivals: Option<Arrivals>,
    pub replay: Option<ReplayRecorder>,
    pub weights: Option<WeightMap>,
    listeners: Listeners<'l>,
    /// Only if anyone listens.
    speller: Option<Speller>,
    /// A leaf whose flush is yet to be logged, and the bounds that it had.
    bounds_before: Option<(LeafId, [Option<i64>; 2])>,
    /// Whether anything but `recorder` wants the flushes.
    has_others: bool,
    /// The insertions so far, and how many of them have been reported as progress.
    done: u64,
    reported: u64,
}

impl<'a, 'l> Observers<'a, 'l> {
    pub fn new(
        run: &'a Run,
        tree: &Tree<i64>,
        progress: &'a dyn Progress,
        listeners: Listeners<'l>,
    ) -> Result<Self> {
        let mut recorder = Recorder::new(run.label(), run.record.theories, tree);
        let fine = run.fine_window().map(|_| Recorder::new(run.label(), run.record.theories, tree));
        if run.record.heat_maps {
            recorder.map_heat(run.insertions);
        }
        let speller = (listeners.flushes.is_some() || listeners.leaves.is_some())
            .then(|| run.keys.speller())
            .transpose()?;
        let splits = run.config.rules.page_keys.is_none() && !run.keys.are_updates();
        let weights = (run.record.heat_maps && splits).then(|| WeightMap::new(run.insertions));
        let arrivals = run.record.flush_bound.then(|| Arrivals::new(run.config.rules.upsert));
        let buffer = run.config.buffer as u64;
        let leaf = run.config.leaf as u64;
        // A Bε-tree's keys wait in many buffers, and without a buffer none wait.
        let can_replay = run.config.fanout().is_none() && buffer > 1;
        let replay =
            (run.record.replay && can_replay).then(|| ReplayRecorder::new(run.insertions, buffer, leaf));
        let has_others =
            fine.is_some() || replay.is_some() || arrivals.is_some() || listeners.flushes.is_some();
        Ok(Self {
            run,
            progress,
            recorder,
            fine,
            tail: None,
            arrivals,
            replay,
            weights,
            listeners,
            speller,
            bounds_before: None,
            has_others,
            done: 0,
            reported: 0,
        })
    }

    fn last_tenth(&self) -> u64 {
        let start = self.run.insertions - self.run.insertions.div_ceil(10);
        let period = if self.run.record.whole_periods { self.run.config.rules.checkpoint.max(1) } else { 1 };
        start / period * period
    }

    fn tail_start(&self) -> Option<u64> {
        let insertions = self.run.insertions;
        let window = self.run.record.window;
        insertions
            .checked_sub(window)
            .filter(|_| !insertions.is_multiple_of(window) && self.recorder.observes())
    }

    fn ends(&self, window: u64) -> bool {
        self.done.is_multiple_of(window) || self.done == self.run.insertions
    }

    fn recorders(&mut self) -> impl Iterator<Item = &mut Recorder> {
        std::iter::once(&mut self.recorder).chain(&mut self.fine).chain(&mut self.tail)
    }

    /// Call it before the recorder's window is ended. The last leaves have the weights of a whole window.
    fn tell_leaves(&mut self, tree: &Tree<i64>) {
        let is_wanted = self.listeners.wants_every_window || self.done == self.run.insertions;
        let (Some(log), Some(speller), true) = (&mut self.listeners.leaves, &self.speller, is_wanted) else {
            return;
        };
        let weights = self
            .tail
            .as_ref()
            .filter(|_| self.done == self.run.insertions)
            .unwrap_or(&self.recorder)
            .weights(tree);
        let config = &self.run.config;
        let view = &tree.view;
        let mut lower = None;
        for leaf in view.in_key_order() {
            let upper = tree.upper_bound(leaf).map(|&bound| speller.spell(bound));
            log(LoggedLeaf {
                insertion: self.done,
                lower: std::mem::replace(&mut lower, upper.clone()),
                upper,
                stored: config.rules.page_keys.is_none().then_some(view.stored(leaf) as u64),
                pending: config.fanout().is_none().then_some(view.pending(leaf) as u64),
                weight: weights[leaf.index()],
            });
        }
    }

    #[inline(never)]
    fn tell_others(&mut self, flush: &Flush, tree: &Tree<i64>) {
        if let Some(fine) = &mut self.fine {
            fine.on_flushes(std::slice::from_ref(flush), tree);
        }
        if let Some(arrivals) = &mut self.arrivals {
            arrivals.on_flush(flush);
        }
        if let Some(replay) = &mut self.replay {
            replay.on_flush(flush);
        }
        if let (Some(log), Some(speller)) = (&mut self.listeners.flushes, &self.speller) {
            let now = || {
                [
                    tree.lower_bound(flush.leaf).copied(),
                    tree.upper_bound(flush.last_piece(&tree.view)).copied(),
                ]
            };
            let bounds = self
                .bounds_before
                .take_if(|before| before.0 == flush.leaf)
                .map_or_else(now, |before| before.1);
            let [lower, upper] = bounds.map(|bound| bound.map(|bound| speller.spell(bound)));
            log(LoggedFlush { flush: *flush, lower, upper });
        }
    }
}

impl Observer<i64> for Observers<'_, '_> {
    fn on_keys(&mut self, keys: &[i64]) {
        for recorder in self.recorders() {
            recorder.on_keys(keys);
        }
        if let Some(arrivals) = &mut self.arrivals {
            arrivals.on_keys(keys);
        }
    }

    fn keys_until_due(&self) -> u64 {
        let windows = [self.run.record.window].into_iter().chain(self.run.fine_window());
        let starts =
            [self.last_tenth()].into_iter().chain(self.tail_start()).filter(|&start| start > self.done);
        let snapshot = self.replay.as_ref().and_then(ReplayRecorder::next_due).map(|due| due - self.done);
        windows
            .map(|window| window - self.done % window)
            .chain(starts.map(|start| start - self.done))
            .chain(snapshot)
            .chain(self.weights.as_ref().and_then(WeightMap::next_due).map(|due| due - self.done))
            .min()
            .unwrap_or(u64::MAX)
    }

    fn on_pause(&mut self, totals: Totals, tree: &Tree<i64>) -> Result<()> {
        self.done = totals.counts.arrivals;
        if let Some(replay) = &mut self.replay {
            replay.on_pause(&tree.view);
        }
        if self.run.fine_window().is_some_and(|window| self.ends(window))
            && let Some(fine) = &mut self.fine
        {
            fine.end_window(totals, tree);
        }
        if let Some(weights) = &mut self.weights {
            weights.on_pause(self.done, &tree.view);
        }
        if self.ends(self.run.record.window) {
            self.tell_leaves(tree);
            self.recorder.end_window(totals, tree);
            if !self.run.record.keeps_windows {
                self.recorder.join_windows();
            }
            tracing::debug!(insertions = self.done, leaves = tree.view.live_leaves(), "window ended");
        }
        if Some(self.done) == self.tail_start() {
            self.tail = Some(Recorder::new(self.run.label(), Theories::default(), tree));
        } else if self.done == self.run.insertions
            && let Some(tail) = &mut self.tail
        {
            tail.end_window(totals, tree);
        }
        if self.done == self.last_tenth() {
            self.recorder.start_last_tenth(totals);
        }
        if self.done - self.reported < REPORTED_TOGETHER && self.done < self.run.insertions {
            return Ok(());
        }
        self.progress.advance(self.done - std::mem::replace(&mut self.reported, self.done));
        self.progress.proceed()
    }

    fn on_flush(&mut self, flush: &Flush, tree: &Tree<i64>) {
        self.on_flushes(std::slice::from_ref(flush), tree);
    }

    // Inlined above, where the loop over one flush falls away.
    #[inline(always)]
    fn on_flushes(&mut self, flushes: &[Flush], tree: &Tree<i64>) {
        self.recorder.on_flushes(flushes, tree);
        if self.has_others {
            for flush in flushes {
                self.tell_others(flush, tree);
            }
        }
    }

    fn before_cut(&mut self, leaf: LeafId, tree: &Tree<i64>) {
        self.bounds_before = self
            .listeners
            .flushes
            .is_some()
            .then(|| (leaf, [tree.lower_bound(leaf).copied(), tree.upper_bound(leaf).copied()]));
    }

    fn on_split(&mut self, split: &Split) {
        for recorder in self.recorders() {
            recorder.on_split(split);
        }
        if let Some(replay) = &mut self.replay {
            replay.on_split(split);
        }
    }

    fn on_reshape(&mut self, leaf: LeafId) {
        for recorder in self.recorders() {
            recorder.on_reshape(leaf);
        }
    }

    fn on_arrivals(&mut self, leaves: &[LeafId]) {
        for recorder in self.recorders() {
            recorder.on_arrivals(leaves);
        }
        if let Some(arrivals) = &mut self.arrivals {
            arrivals.on_arrivals(leaves);
        }
    }
}
