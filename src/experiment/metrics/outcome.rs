//! What is kept of a run.

use serde::{Deserialize, Serialize};

use super::{CostUnit, Counts, HeatMap, Label, Snapshot, Spread};

/// What a run assumed of its pages, and what it measured of a reorder. Most runs have none of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Paging {
    pub page_size: Option<u64>,
    pub entry_size: Option<f64>,
    pub checkpoint: Option<u64>,
    /// How many rows arrived while one was held back.
    pub hold: Spread,
    /// The page images of the keys in their own order, in periods at least as long as the reorder holds rows.
    pub rival_images: Option<u64>,
}

/// How often the results of a run's rules, of its policy and of its keys have been changed on purpose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Revision {
    pub rules: u32,
    pub policy: u32,
    #[serde(default)]
    pub keys: u32,
    /// Whether the policy was a user's code, whose changes nobody counts.
    #[serde(default)]
    pub is_plugin: bool,
}

/// Where leaf weights came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Basis {
    #[default]
    Distribution,
    Observed,
}

/// A stretch of a run, and the state of the tree at its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Window {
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
}

impl Window {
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
            ..later
        });
        joined.unwrap_or_default()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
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
    #[serde(default)]
    pub paging: Paging,
}

/// How a run ended.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Ending {
    /// Into each level of inner nodes below the root, from the bottom up.
    pub inner_flushes: Vec<u64>,
    /// If each flush rewrites the child that it fills.
    pub keys_written: Option<u64>,
    /// With the drain, no schedule on the same leaves makes fewer flushes.
    pub flush_bound: Option<u64>,
    /// The flushes that would empty the buffer.
    pub drain_flushes: u64,
    /// In the last tenth of the insertions.
    pub flushes: u64,
    pub flushed: u64,
    /// Every count of that tenth. Some saved runs have only the two above.
    pub last_tenth: Option<Counts>,
}

impl Outcome {
    /// The whole run as one window.
    pub fn total(&self) -> Window {
        Window::join(&self.windows)
    }

    pub fn cost(&self) -> u64 {
        self.cost_unit.cost(&self.total().counts)
    }

    /// Whether it is of an engine that logs page images and has no buffer, and so no use for a policy.
    pub fn is_unbuffered_engine(&self) -> bool {
        self.label.buffer == 1 && self.cost_unit == CostUnit::PageImages
    }

    pub fn index_bytes(&self) -> Option<u64> {
        self.paging.page_size.map(|page| page.saturating_mul(self.total().leaves))
    }

    /// The cost if the buffer were emptied at the end.
    pub fn drained_cost(&self) -> Option<u64> {
        Some(self.cost() + self.cost_unit.of_drain(self.ending.as_ref()?.drain_flushes))
    }

    /// The cost of the last tenth of the insertions.
    pub fn final_cost(&self) -> Option<u64> {
        let ending = self.ending.as_ref()?;
        let saved_earlier = (self.cost_unit == CostUnit::Flushes).then_some(ending.flushes);
        ending.last_tenth.map(|counts| self.cost_unit.cost(&counts)).or(saved_earlier)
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
        let Ending { flushes, flushed, .. } = *self.ending.as_ref()?;
        Counts { flushes, flushed, ..Counts::default() }.merge_ratio()
    }

    /// The same run with its finest windows.
    pub fn for_curves(&self) -> Self {
        let windows = if self.fine_windows.is_empty() { &self.windows } else { &self.fine_windows };
        Self { windows: windows.clone(), ..self.clone() }
    }

    /// Its windows, with every `count` of them taken as one.
    pub fn joined_windows(&self, count: usize) -> Vec<Window> {
        self.windows.chunks(count).map(Window::join).collect()
    }
}
