//! Whether a ratio comes from a miniature or from runs at full size.

use ibufsim_experiment::sweep::{Pool, Run};
use ibufsim_experiment::workload::flagged;
use ibufsim_model::base::count::Count;

use super::measure::{Prediction, at_full_size, check_room};
use super::miniature;
use super::settings::Varied;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// With this many times the fewest rows.
    Miniature(f64),
    Full,
}

impl Method {
    /// A miniature where one holds and is worth it.
    pub fn for_run(run: &Run, varied: Varied) -> Self {
        if miniature::is_worthwhile(run) && miniature::obstacle(run, varied).is_none() {
            Self::Miniature(1.0)
        } else {
            Self::Full
        }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Full { "full" } else { "miniature" }
    }

    /// `None` if the buffer is so large that the last tenth has hardly a write.
    pub fn predict(
        self,
        run: &Run,
        varied: Varied,
        buffer: usize,
        fewest_seeds: u64,
        pool: &Pool,
    ) -> Result<Option<Prediction>> {
        if let Self::Miniature(size) = self {
            return miniature::predict(run, varied, buffer, size, fewest_seeds, pool);
        }
        require_room(run, varied, buffer, pool)?;
        at_full_size(
            run,
            varied,
            buffer,
            fewest_seeds.max(if run.insertions > 5_000_000 { 2 } else { 4 }),
            pool,
        )
    }
}

/// Refuses a run that does not fit the memory at full size.
pub(super) fn require_room(run: &Run, varied: Varied, buffer: usize, pool: &Pool) -> Result<()> {
    let sized = Run { config: varied.set(run.config, buffer), ..run.clone() };
    sized.config.check().map_err(flagged)?;
    let Err(cause) = check_room(&sized, pool) else { return Ok(()) };
    Err(Error::Resource(format!(
        "no miniature holds for `{}`{} ({}), so all {} rows must be run, and {}; lower --rows",
        run.keys.label(),
        if varied == Varied::Buffer { format!(" under {}", run.policy.name) } else { String::new() },
        miniature::obstacle(run, varied).unwrap_or("it is too small for one, or two scales disagree"),
        Count(run.insertions),
        cause.to_string().split("; ").next().unwrap_or_default()
    )))
}
