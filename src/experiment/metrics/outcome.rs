//! What is kept of a run.

use serde::{Deserialize, Serialize};

use super::{CostUnit, Counts, HeatMap, Label, Snapshot, Spread, WeightMap};
use crate::theory::Expected;

/// What a run assumed of its pages, and what it measured of a reorder. Most runs have none of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Paging {
    pub page_size: Option<u64>,
    pub entry_size: Option<f64>,
    /// How the engine was taken to store a trace's keys, where that is a guess.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assumed_type: Option<String>,
    pub checkpoint: Option<u64>,
    /// Set where rows without a key count toward a period.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_period_keys: Option<u64>,
    /// How many rows arrived while one was held back.
    pub hold: Spread,
    /// The page images of the keys in their own order, in periods at least as long as the reorder holds rows.
    pub rival_images: Option<u64>,
}

/// How often the results of a run's rules, of its policy and of its keys have been changed on purpose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Revision {
    pub rules: u32,
    pub policy: u32,
    #[serde(default)]
    pub keys: u32,
    /// Whether the policy or the split rule was a user's code, whose changes nobody counts.
    #[serde(default)]
    pub is_plugin: bool,
}

/// Where leaf weights came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    #[default]
    Distribution,
    Observed,
}

/// A stretch of a run, and the state of the tree at its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Window {
    pub counts: Counts,
    pub insertions: u64,
    pub buffered: u64,
    pub leaves: u64,
    pub fill: f64,
    pub max_skew: f64,
    pub p95_skew: f64,
    pub upper_bound: f64,
    /// The bound to judge the window by. Observed weights give the first window none.
    pub upper_bound_start: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<Expected>,
    /// By the theory of fixed bins, from the leaves at its two ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected_flushes: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tight_bound: Option<f64>,
}

impl Window {
    pub fn expected_merge_ratio(&self) -> Option<f64> {
        Some(self.counts.arrivals as f64 / self.expected_flushes?)
    }

    pub fn reads_per_insertion(&self) -> f64 {
        self.counts.page_reads as f64 / self.counts.arrivals as f64
    }

    pub fn writes_per_insertion(&self) -> f64 {
        self.counts.page_writes as f64 / self.counts.arrivals as f64
    }

    /// Every flush writes one node.
    pub fn node_writes_per_insertion(&self) -> f64 {
        (self.counts.flushes + self.counts.inner_flushes) as f64 / self.counts.arrivals as f64
    }

    /// Neighbouring windows as one.
    pub fn join(windows: &[Self]) -> Self {
        let joined = windows.iter().copied().reduce(|earlier, later| Self {
            counts: earlier.counts.plus(later.counts),
            upper_bound_start: earlier.upper_bound_start,
            expected_flushes: earlier
                .expected_flushes
                .zip(later.expected_flushes)
                .map(|(earlier, later)| earlier + later),
            ..later
        });
        joined.unwrap_or_default()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub label: Label,
    pub basis: Basis,
    pub windows: Vec<Window>,
    /// Shorter ones for the figures, if those above are too few.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fine_windows: Vec<Window>,
    pub batch: Spread,
    pub wait: Spread,
    /// Of the whole run and of its end, if they were asked for.
    pub heat: Vec<HeatMap>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weights: Option<WeightMap>,
    /// The stretches that were recorded for the replay, if any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub replay: Vec<Vec<Snapshot>>,
    /// Runs saved by version 0.1 lack it.
    pub ending: Option<Ending>,
    #[serde(default)]
    pub revision: Revision,
    /// Runs saved without it get it from their folder's settings.
    #[serde(default)]
    pub cost_unit: CostUnit,
    /// Whether its sweep asked for theory, which may not apply to this run. It too follows from the settings.
    #[serde(default)]
    pub shows_theory: bool,
    /// Whether its sweep compares split rules by the pages that they change. So does this.
    #[serde(default)]
    pub counts_changed_pages: bool,
    #[serde(default)]
    pub paging: Paging,
}

/// How a run ended.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Ending {
    /// Into each level of inner nodes below the root, from the bottom up.
    pub inner_flushes: Vec<u64>,
    /// If each flush rewrites the child that it fills.
    pub keys_written: Option<u64>,
    /// With the drain, no schedule on the same leaves makes fewer flushes.
    pub flush_bound: Option<u64>,
    /// The flushes that would empty the buffer.
    pub drain_flushes: u64,
    /// What the policy would take in an engine, beyond the entries. A Bε-tree has no figure, nor has a run without a buffer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub engine_bytes: Option<u64>,
    /// In the last tenth of the insertions.
    pub flushes: u64,
    pub flushed: u64,
    /// Every count of that tenth. Some saved runs have only the two above.
    pub last_tenth: Option<Counts>,
    /// The maximum and the 95th percentile of observed skew over a whole window's keys, if the last window is shorter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skew: Option<[f64; 2]>,
}

impl Outcome {
    /// The whole run as one window.
    pub fn total(&self) -> Window {
        let mut total = Window::join(&self.windows);
        if let Some(skew) = self.skew_of_whole_window() {
            [total.max_skew, total.p95_skew] = skew;
        }
        total
    }

    /// A short last window has too few keys to observe weights by. A run that was saved without a stand-in for it
    /// has the window before.
    fn skew_of_whole_window(&self) -> Option<[f64; 2]> {
        let earlier = match self.windows[..] {
            [.., whole, last] if last.counts.arrivals < whole.counts.arrivals => {
                Some([whole.max_skew, whole.p95_skew])
            }
            _ => None,
        };
        self.ending
            .as_ref()
            .and_then(|ending| ending.skew)
            .or(earlier)
            .filter(|_| self.basis == Basis::Observed)
    }

    pub fn engine_bytes(&self) -> Option<u64> {
        self.ending.as_ref()?.engine_bytes
    }

    pub fn flush_bound(&self) -> Option<u64> {
        self.ending.as_ref()?.flush_bound
    }

    /// Its ending, unless that was measured on more than the last tenth, as some releases did under a checkpoint.
    fn true_ending(&self) -> Option<&Ending> {
        let tenth = self.windows.last()?.insertions.div_ceil(10);
        self.ending.as_ref().filter(|ending| ending.last_tenth.is_none_or(|counts| counts.arrivals == tenth))
    }

    pub fn cost(&self) -> u64 {
        self.cost_in(self.cost_unit)
    }

    pub fn cost_in(&self, unit: CostUnit) -> u64 {
        unit.cost(&self.total().counts)
    }

    /// `None` unless they were counted, which early releases did not do.
    pub fn pages_changed(&self, window: &Window) -> Option<u64> {
        let Counts { pages_changed, flushes, .. } = window.counts;
        (self.counts_changed_pages && pages_changed >= flushes).then_some(pages_changed)
    }

    /// Whether it is of an engine that logs page images and has no buffer, and so no use for a policy.
    pub fn is_unbuffered_engine(&self) -> bool {
        self.label.buffer == 1 && self.cost_unit == CostUnit::PageImages
    }

    /// The cost if the buffer were emptied at the end.
    pub fn drained_cost(&self, unit: CostUnit) -> Option<u64> {
        Some(self.cost_in(unit) + unit.of_drain(self.ending.as_ref()?.drain_flushes))
    }

    /// The cost of the last tenth of the insertions. Images come at the start of a period, so a tenth that is
    /// shorter than one has none to speak of.
    pub fn final_cost(&self, unit: CostUnit) -> Option<u64> {
        let ending = self.true_ending()?;
        if self.paging.checkpoint > ending.last_tenth.map(|counts| counts.arrivals) {
            return None;
        }
        let saved_earlier = (unit == CostUnit::Flushes).then_some(ending.flushes);
        ending.last_tenth.map(|counts| unit.cost(&counts)).or(saved_earlier)
    }

    /// The paper's upper bound assumes independent keys, and one buffer.
    pub fn obeys_upper_bound(&self) -> bool {
        self.basis == Basis::Distribution && self.label.size("fanout").is_none_or(|fanout| fanout == 0)
    }

    /// Whether its policy knew the future.
    pub fn is_yardstick(&self) -> bool {
        self.label.is_yardstick()
    }

    /// The merge ratio of the last tenth: what the tree gets at its final size.
    pub fn final_merge_ratio(&self) -> Option<f64> {
        let Ending { flushes, flushed, .. } = *self.true_ending()?;
        Counts { flushes, flushed, ..Counts::default() }.merge_ratio()
    }

    pub fn finest_windows(&self) -> &[Window] {
        if self.fine_windows.is_empty() { &self.windows } else { &self.fine_windows }
    }

    /// Its windows, with every `count` of them taken as one.
    pub fn joined_windows(&self, count: usize) -> Vec<Window> {
        self.windows.chunks(count).map(Window::join).collect()
    }
}
