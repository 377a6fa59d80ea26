//! How large a sweep is, before anything is allocated for it.

use ibufsim_model::base::count::Count;
use ibufsim_model::{Error, Result};

use super::{AXES, Axis, Choice, PAPER_POLICIES, Settings};

/// Their results alone take 8 GB.
const MOST_RUNS: f64 = 1e6;
const MOST_SIZES: f64 = 1e5;

impl Settings {
    fn size_count(&self) -> f64 {
        AXES.iter().map(|axis| axis.choices(self).len().max(1) as f64).product()
    }

    /// In floats, so that absurd lists cannot overflow.
    pub fn run_count(&self) -> f64 {
        let policies = match self.policies.policy.len() + self.policies.score.len() {
            0 => PAPER_POLICIES.len(),
            named => named,
        };
        (self.keys.len().max(1) * policies) as f64
            * self.size_count()
            * self.repeats.map_or(1.0, |repeats| repeats.0 as f64)
    }

    pub(super) fn check_size(&self) -> Result<()> {
        let (what, count, limit) = if self.size_count() > MOST_SIZES {
            ("sizes", self.size_count(), MOST_SIZES)
        } else {
            ("runs", self.run_count(), MOST_RUNS)
        };
        if count <= limit {
            return Ok(());
        }
        Err(Error::Resource(format!(
            "a sweep of {} {what} is above the limit of {}, beyond which it takes gigabytes of memory; \
             shorten its lists or lower --repeats",
            Count(count as u64),
            Count(limit as u64)
        )))
    }

    /// Lists that read like one number with a thousands separator, as in `--buffer 2,500`.
    pub fn comma_warnings(&self) -> Vec<String> {
        let doubt = |axis: &Axis| match axis.choices(self)[..] {
            [Choice::Size(first @ 1..1000), Choice::Size(second @ 100..1000)] => Some(format!(
                "{} {first},{second} is a list of two sizes, {first} and {second}; for one size, write {first}{second}",
                axis.flag()
            )),
            _ => None,
        };
        AXES.iter().filter_map(doubt).collect()
    }
}
