//! How large a sweep is, before anything is allocated for it.

use ibufsim_model::base::count::Count;
use ibufsim_model::{Error, Result};

use super::{AXES, Choice, PAPER_POLICIES, Settings};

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

    /// For the lists of a workload file.
    pub(super) fn comma_warnings(&self) -> impl Iterator<Item = String> {
        AXES.iter().filter_map(|axis| {
            let plain = |choice: &Choice| choice.to_string().replace(',', "");
            comma_warning(&axis.flag(), &Vec::from_iter(axis.choices(self).iter().map(plain)))
        })
    }
}

/// For a list that reads like one number with a thousands separator, as in `--buffer 2,500`.
pub fn comma_warning(flag: &str, items: &[String]) -> Option<String> {
    let [first, second] = items else { return None };
    let is_digits = |item: &String| item.bytes().all(|byte| byte.is_ascii_digit());
    let is_doubtful = items.iter().all(is_digits)
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && second.len() == 3;
    is_doubtful.then(|| {
        format!("warning: {flag} {first},{second} is a list of two sizes, {first} and {second}; for one size, write {first}{second}")
    })
}
