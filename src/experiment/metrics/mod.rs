//! What is measured in a run.

mod cost;
mod heat;
mod interval;
mod label;
mod outcome;
mod recorder;
mod replay;
pub(crate) mod skew;
mod tally;
mod weight_map;

pub(crate) use crate::model::emulator::Counts;
pub(crate) use cost::CostUnit;
pub(crate) use heat::HeatMap;
pub(crate) use interval::Estimate;
pub(crate) use label::Label;
pub(crate) use outcome::{Basis, Ending, Expected, Outcome, Paging, Revision, Window};
pub(crate) use recorder::Recorder;
pub(crate) use replay::{ReplayRecorder, Snapshot};
pub(crate) use tally::{Spread, Tally};
pub(crate) use weight_map::WeightMap;

/// The rate that no policy beats on fixed bins, from the sum of the square roots of their weights.
pub(crate) fn upper_bound(balls: u64, bins: usize, sum_of_roots: f64) -> f64 {
    (2.0 * balls as f64 + bins as f64 - 1.0) / (sum_of_roots * sum_of_roots)
}
