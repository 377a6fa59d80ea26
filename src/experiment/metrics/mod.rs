//! What is measured in a run.

mod cost;
mod heat;
mod interval;
mod label;
mod outcome;
mod recorder;
mod replay;
pub mod skew;
mod tally;
mod weight_map;

pub use cost::CostUnit;
pub use heat::HeatMap;
pub use ibufsim_model::events::Counts;
pub use interval::Estimate;
pub use label::Label;
pub(crate) use outcome::Paging;
pub use outcome::{Basis, Ending, Outcome, Revision, Window};
pub(crate) use recorder::Recorder;
pub use recorder::Theories;
pub(crate) use replay::ReplayRecorder;
pub use replay::Snapshot;
pub use tally::{Spread, Tally};
pub use weight_map::WeightMap;

/// The rate that no policy beats on fixed bins, from the sum of the square roots of their weights.
pub fn upper_bound(balls: u64, bins: usize, sum_of_roots: f64) -> f64 {
    (2.0 * balls as f64 + bins as f64 - 1.0) / (sum_of_roots * sum_of_roots)
}
