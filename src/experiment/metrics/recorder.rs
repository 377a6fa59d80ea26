//! Turns the events of a run into windows and histograms.

use ibufsim_model::events::{Flush, Totals};
use ibufsim_model::tree::{LeafId, Split, Tree};

use super::heat::HeatRecorder;
use super::skew::{KnownWeights, ObservedWeights};
use super::{Basis, Counts, Ending, HeatMap, Label, Outcome, Tally, Window, upper_bound};
use crate::theory::PolicyTheory;

enum Scale {
    Known(KnownWeights),
    Observed(ObservedWeights),
}

/// The theories that apply to a run, and are wanted.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Theories {
    pub leaves: bool,
    pub merge_ratio: Option<PolicyTheory>,
    pub tight_bound: bool,
}

pub(crate) struct Recorder {
    label: Label,
    scale: Scale,
    /// The run's counts when the current window started.
    before_window: Counts,
    inner_keys_written: u64,
    keys_written: u64,
    /// The totals when the last tenth started.
    before_last_tenth: Counts,
    upper_bound_start: Option<f64>,
    theories: Theories,
    /// By the leaves at the window's start.
    expected_ratio_start: Option<f64>,
    windows: Vec<Window>,
    batch: Tally,
    wait: Tally,
    heat: Vec<HeatRecorder>,
}

impl Recorder {
    pub fn new(label: Label, theories: Theories, tree: &Tree<i64>) -> Self {
        let view = &tree.view;
        let (scale, upper_bound_start) = if view.weight(LeafId::FIRST).is_some() {
            let mut known = KnownWeights::default();
            let bound = upper_bound(label.buffer, view.live_leaves(), known.measure(view).sum_of_roots);
            (Scale::Known(known), Some(bound))
        } else {
            (Scale::Observed(ObservedWeights::default()), None)
        };
        let batch = Tally::default();
        let wait = Tally::default();
        let mut recorder = Self {
            label,
            theories,
            expected_ratio_start: None,
            scale,
            before_window: Counts::default(),
            inner_keys_written: 0,
            keys_written: 0,
            before_last_tenth: Counts::default(),
            upper_bound_start,
            windows: Vec::new(),
            batch,
            wait,
            heat: Vec::new(),
        };
        recorder.expected_ratio_start = recorder.by_theory().0;
        recorder
    }

    /// The merge ratio and the tight bound on the leaves as they were last measured, if they stayed so.
    fn by_theory(&self) -> (Option<f64>, Option<f64>) {
        let Theories { merge_ratio, tight_bound, .. } = self.theories;
        match &self.scale {
            Scale::Known(known) if merge_ratio.is_some() || tight_bound => {
                let bins = known.as_fixed_bins();
                let ratio = merge_ratio.map(|policy| bins.merge_ratio(policy, self.label.buffer));
                (ratio, tight_bound.then(|| bins.tight_bound(self.label.buffer)))
            }
            _ => (None, None),
        }
    }

    /// Also maps the flushes of a run of this length, and those at its end.
    pub fn map_heat(&mut self, insertions: u64) {
        // Golden Gate sweeps the tree once in about two buffers' worth of keys.
        let close_up = (8 * self.label.buffer).max(20 * HeatMap::COLUMNS as u64);
        self.heat.push(HeatRecorder::after(0));
        self.heat.extend((insertions > 2 * close_up).then(|| HeatRecorder::after(insertions - close_up)));
    }

    /// Call it before the keys are fed.
    pub fn on_keys(&mut self, keys: &[i64]) {
        if let Scale::Observed(observed) = &mut self.scale {
            observed.on_keys(keys);
        }
    }

    pub fn start_last_tenth(&mut self, totals: Totals) {
        self.before_last_tenth = totals.counts;
    }

    pub fn end_window(&mut self, totals: Totals, tree: &Tree<i64>) {
        let counts = totals.counts.minus(self.before_window);
        self.before_window = totals.counts;
        self.inner_keys_written = totals.inner_keys_written;
        let view = &tree.view;
        let weights = match &mut self.scale {
            Scale::Known(known) => known.measure(view),
            Scale::Observed(observed) => observed.measure(tree),
        };
        let bound = upper_bound(self.label.buffer, view.live_leaves(), weights.sum_of_roots);
        let (expected_ratio, tight_bound) = self.by_theory();
        let ends = std::mem::replace(&mut self.expected_ratio_start, expected_ratio).zip(expected_ratio);
        self.windows.push(Window {
            counts,
            insertions: totals.counts.arrivals,
            buffered: totals.buffered,
            leaves: view.live_leaves() as u64,
            fill: tree.fill() * totals.row_size,
            max_skew: weights.max * view.live_leaves() as f64,
            p95_skew: weights.p95 * view.live_leaves() as f64,
            upper_bound: bound,
            upper_bound_start: self.upper_bound_start.replace(bound),
            expected: None,
            expected_flushes: ends
                .map(|(start, end)| counts.arrivals as f64 * (1.0 / start + 1.0 / end) / 2.0),
            tight_bound,
        });
    }

    /// Each leaf's weight, by its number. Call it before the window is ended.
    pub fn weights(&self, tree: &Tree<i64>) -> Vec<f64> {
        match &self.scale {
            Scale::Known(_) => (0..tree.view.leaves() as u32)
                .filter_map(|leaf| tree.view.weight(LeafId::new(leaf)))
                .collect(),
            Scale::Observed(observed) => observed.shares(tree),
        }
    }

    /// Whether weights are observed, and so depend on the length of a window.
    pub fn observes(&self) -> bool {
        matches!(self.scale, Scale::Observed(_))
    }

    pub fn into_windows(self) -> Vec<Window> {
        self.windows
    }

    pub fn join_windows(&mut self) {
        self.windows[0] = Window::join(&self.windows);
        self.windows.truncate(1);
    }

    pub fn finish(self, ending: Ending, tree: &Tree<i64>) -> Outcome {
        let basis = match self.scale {
            Scale::Known(_) => Basis::Distribution,
            Scale::Observed(_) => Basis::Observed,
        };
        let Window { counts: total, insertions, .. } = Window::join(&self.windows);
        let last_tenth = total.minus(self.before_last_tenth);
        let ending = Ending {
            keys_written: Some(self.keys_written + self.inner_keys_written),
            flushes: last_tenth.flushes,
            flushed: last_tenth.flushed,
            last_tenth: Some(last_tenth),
            ..ending
        };
        Outcome {
            ending: Some(ending),
            label: self.label,
            basis,
            windows: self.windows,
            batch: self.batch.spread(),
            wait: self.wait.spread(),
            heat: self.heat.iter().map(|heat| heat.finish(insertions, tree)).collect(),
            ..Outcome::default()
        }
    }

    #[inline(always)]
    pub fn on_flushes(&mut self, flushes: &[Flush], tree: &Tree<i64>) {
        let mut written = 0;
        for flush in flushes {
            written += flush.size as u64;
            self.batch.record(flush.batch as u64);
            self.wait.record(flush.wait);
        }
        self.keys_written += written;
        for heat in &mut self.heat {
            for flush in flushes {
                heat.on_flush(flush, tree);
            }
        }
    }

    pub fn on_split(&mut self, split: &Split) {
        match &mut self.scale {
            Scale::Known(known) => known.on_split(split),
            Scale::Observed(observed) => observed.on_reshape(split.leaf()),
        }
    }

    pub fn on_reshape(&mut self, leaf: LeafId) {
        match &mut self.scale {
            Scale::Known(known) => known.on_reshape(leaf),
            Scale::Observed(observed) => observed.on_reshape(leaf),
        }
    }

    pub fn on_arrivals(&mut self, leaves: &[LeafId]) {
        if let Scale::Observed(observed) = &mut self.scale {
            observed.on_arrivals(leaves);
        }
    }
}
