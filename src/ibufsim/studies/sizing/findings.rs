//! What `ibufsim size` has found.

use ibufsim_experiment::metrics::Label;
use ibufsim_experiment::workload::{AXES, Axis};
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;
use ibufsim_model::base::text::printable;
use serde::{Deserialize, Serialize};

use super::measure::Prediction;
use super::search::Finding;
use super::settings::Varied;

/// The answers for one kind of key and tree under one policy.
#[derive(Serialize, Deserialize)]
pub(super) struct SizedRun {
    /// What is `varied` has no meaning in it.
    pub label: Label,
    pub varied: Varied,
    pub rows: u64,
    pub loaded: u64,
    pub counts_images: bool,
    pub entry_bytes: Option<f64>,
    pub method: String,
    pub findings: Vec<Finding>,
    /// Every prediction made on the way, by buffer.
    pub curve: Vec<Prediction>,
}

impl SizedRun {
    pub fn bytes(&self, keys: usize) -> Option<Bytes> {
        self.entry_bytes.map(|entry| Bytes((keys as f64 * entry).ceil() as u64))
    }

    /// The entries and the policy's own state.
    pub fn total_bytes(&self, found: &Prediction) -> Option<Bytes> {
        Some(Bytes(self.bytes(found.buffer)?.0 + found.engine_bytes?))
    }

    /// Whether its policy has a state, and does not say how large that is.
    pub fn hides_its_state(&self) -> bool {
        let has_one_buffer = self.label.size("fanout").is_none_or(|fanout| fanout == 0);
        has_one_buffer
            && !self.label.is_yardstick()
            && self.curve.iter().any(|found| found.engine_bytes.is_none())
    }

    /// The policy, or else the reorder that was sized.
    pub fn rule(&self) -> &str {
        self.label.name("reorder").filter(|_| self.varied == Varied::HeldRows).unwrap_or(&self.label.policy)
    }

    /// The same in a sentence.
    pub fn means(&self) -> String {
        format!(
            "{}{}",
            if self.varied == Varied::HeldRows { "--reorder " } else { "" },
            printable(self.rule())
        )
    }

    /// What rows are counted for each of.
    pub fn unit(&self) -> &'static str {
        if self.counts_images { "page image" } else { "write" }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Sizing {
    pub(super) engine: Option<String>,
    pub(super) target: Option<f64>,
    pub(super) budget: Option<Bytes>,
    pub(super) runs: Vec<SizedRun>,
    /// What a user must know before relying on it, the gravest first.
    pub limits: Vec<String>,
    /// The sentence on how the keys are taken to be stored, where that is a guess.
    pub assumed: Option<String>,
}

impl Sizing {
    /// The runs that differ in their rule alone.
    pub(super) fn trees(&self) -> Vec<Vec<&SizedRun>> {
        group_by(&self.runs, |run| self.tree_of(run))
    }

    /// Its rows and keys, and what else tells it from the others.
    pub(super) fn tree_of(&self, run: &SizedRun) -> String {
        let is_told = |axis: &&Axis| {
            let differs = |other: &SizedRun| {
                other.label.keys == run.label.keys
                    && other.label.choice(axis.column) != run.label.choice(axis.column)
            };
            self.runs.iter().any(differs) && !(axis.column == "reorder" && run.varied == Varied::HeldRows)
        };
        let choice = |axis: &Axis| {
            Some(format!("{} {}", axis.column.replace('_', " "), run.label.choice(axis.column)?))
        };
        let mut sizes = Vec::from_iter(AXES.iter().filter(is_told).filter_map(choice));
        sizes.extend((run.loaded > 0).then(|| format!("preload {}", Count(run.loaded))));
        let sizes = if sizes.is_empty() { String::new() } else { format!(" with {}", sizes.join(" and ")) };
        format!("{} rows of {}{sizes}", Count(run.rows), printable(&run.label.keys))
    }
}
