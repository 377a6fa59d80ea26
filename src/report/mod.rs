//! Results in their file formats.

mod cell;
mod digest;
mod files;
mod format;
pub(crate) mod rows;

pub(crate) use cell::{Cell, Row, row};
pub(crate) use digest::Digest;
pub(crate) use files::Staging;
pub(crate) use format::Format;

use crate::Result;
use crate::metrics::Outcome;

/// The files of `ibufsim run --out`.
pub(crate) fn stage_sweep(files: &mut Staging, workload_toml: &str, outcomes: &[Outcome]) -> Result<()> {
    files.add_text("workload.toml", workload_toml)?;
    files.add_csv("summary.csv", rows::summary(outcomes))?;
    files.add_csv("windows.csv", rows::windows(outcomes))?;
    files.add_csv("histograms.csv", rows::histograms(outcomes))
}
