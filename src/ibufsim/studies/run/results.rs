//! The results of a sweep, as a program reads and keeps them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ibufsim_experiment::metrics::Outcome;
use ibufsim_experiment::sweep::LoggedLeaf;
use ibufsim_experiment::workload::Settings;
use ibufsim_report::folder::{Folder, Manifest, gather};
use ibufsim_report::{Comparison, answer, columns, sweep_report};
use ibufsim_traces::Trace;

use crate::job::{Table, packed};
use crate::{Error, Result};

/// What [`Runner::run`](crate::Runner::run) found.
pub struct Results {
    pub(crate) outcomes: Vec<Outcome>,
    /// Each run's at its end, if they were kept.
    pub(super) leaves: Option<Vec<Vec<LoggedLeaf>>>,
    pub(crate) settings: Settings,
    pub(super) manifest: Manifest,
    /// Its hash goes into the manifest only when that is written.
    pub(super) trace: Option<Arc<Trace>>,
    /// Where they were read from, if they were.
    pub(crate) folder: Option<PathBuf>,
}

impl Results {
    /// Reads the results of a whole experiment from the folder that `--out` or [`save`](Self::save) wrote.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref().to_owned();
        let (manifest, outcomes) =
            gather(std::slice::from_ref(&folder), &format!("read {}", folder.display()))?;
        Ok(Self {
            outcomes,
            leaves: None,
            settings: manifest.settings()?,
            manifest,
            trace: None,
            folder: Some(folder),
        })
    }

    /// A row for each run.
    pub fn summary(&self) -> Table {
        Table::of(columns::summary(&self.outcomes))
    }

    /// A row for each window of each run.
    pub fn windows(&self) -> Table {
        Table::of(columns::windows(&self.outcomes))
    }

    /// The histograms of batch size and wait.
    pub fn histograms(&self) -> Table {
        Table::of(columns::histograms(&self.outcomes))
    }

    /// A row for each leaf at the end of each run, in key order.
    ///
    /// # Errors
    /// The runs have over two million leaves in all, or some were resumed from a folder. `leaf-log` has no such limits.
    pub fn leaves(&self) -> Result<Table> {
        let missing = || {
            Error::usage(
                "the leaves are not kept of resumed runs, or beyond two million; write them to a file with --leaf-log",
            )
        };
        let runs = self.outcomes.iter().zip(self.leaves.as_ref().ok_or_else(missing)?);
        Ok(Table::of(
            runs.flat_map(|(run, leaves)| leaves.iter().map(|leaf| columns::leaf(&run.label, leaf.clone()))),
        ))
    }

    /// Which of the varied settings costs least, in plain sentences whose wording may change.
    pub fn answer(&self) -> String {
        answer::of(&self.comparison())
    }

    /// The report, as one self-contained page.
    pub fn html(&self) -> Result<String> {
        if self.outcomes.is_empty() {
            return Err(Error::usage("this shard has no runs to report"));
        }
        Ok(sweep_report(&self.comparison())?.html().into_string())
    }

    /// Writes the folder that `--out` would. Other results there are an error, unless `overwrite`.
    pub fn save(&self, folder: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        let folder = Folder::open(folder.as_ref(), self.manifest()?, overwrite)?;
        folder.save_all(&self.outcomes)?;
        folder.finish(&self.outcomes)
    }

    /// All of it, for [`from_bytes`](Self::from_bytes) in another process. To keep results, [`save`](Self::save) them.
    #[inline]
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::pack(&(self.manifest()?, &self.outcomes, &self.leaves))
    }

    /// The results that [`to_bytes`](Self::to_bytes) of the same release packed.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (manifest, outcomes, leaves): (Manifest, _, _) = packed::unpack(bytes)?;
        Ok(Self { outcomes, leaves, settings: manifest.settings()?, manifest, trace: None, folder: None })
    }

    pub(crate) fn comparison(&self) -> Comparison<'_> {
        Comparison::of(&self.settings, &self.outcomes)
    }

    pub(crate) fn manifest(&self) -> Result<Manifest> {
        self.manifest.clone().with_trace(self.trace.as_deref())
    }
}
