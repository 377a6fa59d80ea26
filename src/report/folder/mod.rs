//! The result folder of a sweep, which survives interruption and is never mixed with another's.

mod contents;
mod files;
mod guard;
mod logs;
mod manifest;
mod revisions;
mod saved;
mod shards;

use std::fs;
use std::path::{Path, PathBuf};

use files::replace_file;
pub use files::{Staging, resolved};
use guard::Lock;
pub use guard::ReportFolder;
use ibufsim_experiment::metrics::Outcome;
use ibufsim_experiment::sweep::{Pool, Run, Shard};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::error::At;
use ibufsim_model::{Error, Result};
pub use logs::{Log, LogKind, is_standard_output};
use manifest::MANIFEST;
pub use manifest::Manifest;
use saved::{RUNS, SavedRuns};
pub use shards::gather;

use crate::{Comparison, sweep_report};

/// Whether a sweep with its results in `folder` may write to `path`.
pub fn is_claimed(folder: &Path, path: &Path) -> bool {
    let Ok(within) = resolved(path).strip_prefix(resolved(folder)).map(Path::to_owned) else { return false };
    let name = within.to_string_lossy();
    name.is_empty()
        || within.starts_with(RUNS)
        || [MANIFEST, guard::LOCK].contains(&&*name)
        || contents::is_sweep_file(&name)
}

fn lacks_measures(run: &Run, saved: &Outcome) -> bool {
    let total = saved.total();
    run.record.theories.tight_bound && total.tight_bound.is_none()
        || run.record.changed_pages && saved.pages_changed(&total).is_none()
}

pub struct Folder {
    path: PathBuf,
    manifest: Manifest,
    saved: SavedRuns,
    /// What an earlier sweep wrote. It stays until this one's results are ready.
    earlier_files: Vec<String>,
    overwrite: bool,
    _lock: Lock,
}

impl Folder {
    /// Starts or resumes the manifest's sweep. Other results are an error, unless `overwrite`.
    pub fn open(path: &Path, manifest: Manifest, overwrite: bool) -> Result<Self> {
        let lock = Lock::take(path)?;
        let earlier = Manifest::read(path)?;
        let obstacle = match &earlier {
            None => guard::telltale(path),
            Some(earlier) => (earlier.foreign_to(&manifest).map(str::to_owned)).or_else(|| {
                (earlier.shard != manifest.shard)
                    .then(|| format!("shard {} of this experiment", earlier.shard))
            }),
        };
        if let Some(obstacle) = obstacle.as_ref().filter(|_| !overwrite) {
            return Err(guard::refusal(path, obstacle));
        }
        let saved = SavedRuns::of(path, &manifest)?;
        // Asked to overwrite the same finished sweep, the user wants it run afresh.
        let starts_afresh = overwrite
            && obstacle.is_none()
            && earlier.as_ref().is_some_and(|earlier| !earlier.files.is_empty());
        if starts_afresh && saved.folder.exists() {
            fs::remove_dir_all(&saved.folder).at(&saved.folder)?;
        }
        if obstacle.is_none() && (earlier.is_none() || starts_afresh) {
            replace_file(&path.join(MANIFEST), |out| out.write_all(manifest.to_json().as_bytes()))?;
        }
        let earlier_files = earlier.map(|earlier| earlier.files).unwrap_or_default();
        Ok(Self { path: path.to_owned(), manifest, saved, earlier_files, overwrite, _lock: lock })
    }

    /// The outcome of each of this shard's `runs` that is saved already and need not be run `again`,
    /// and what to tell the user about them.
    pub fn load(&self, runs: &[Run], again: bool) -> Result<(Vec<Option<Outcome>>, Vec<String>)> {
        let mut known = Vec::from_iter(self.positions().map(|position| self.saved.load(position)));
        let mut notes = Vec::from_iter(self.forget_plugins(runs, &mut known)?);
        let today = || runs.iter().map(|run| (run.label(), run.revision()));
        let saved = || known.iter().flatten().map(|outcome| (outcome.label.clone(), outcome.revision));
        let to_run =
            today().zip(&known).filter(|(_, outcome)| again || outcome.is_none()).map(|(run, _)| run);
        let outdated = revisions::mixture(saved().chain(today()));
        let mixed = revisions::mixture(saved().chain(to_run));
        if let Some(what) = mixed.filter(|_| !self.overwrite) {
            return Err(Error::usage(format!(
                "{} holds runs from an earlier version of {what}, which new ones must not be mixed with; \
                 choose another folder, or run all afresh with --overwrite",
                self.path.display()
            )));
        }
        if again || self.overwrite && outdated.is_some() {
            known.fill(None);
        }
        let count = known.iter().flatten().count();
        let age =
            outdated.map(|what| format!(", from an earlier version of {what}; --overwrite runs them afresh"));
        let note =
            format!("resuming: {count} of {} runs are saved already{}", runs.len(), age.unwrap_or_default());
        notes.extend((count > 0).then_some(note));
        if runs
            .iter()
            .zip(&known)
            .any(|(run, saved)| saved.as_ref().is_some_and(|saved| lacks_measures(run, saved)))
        {
            notes.push("note: some runs were saved by an earlier release, and have empty cells in newer columns; --overwrite runs them afresh".to_owned());
        }
        Ok((known, notes))
    }

    /// No hash can see a plug-in's code. Its runs go from the disk too, so that none outlives a sweep that is cut
    /// short and is then merged with newer ones.
    fn forget_plugins(&self, runs: &[Run], known: &mut [Option<Outcome>]) -> Result<Option<String>> {
        let mut count = 0;
        for ((position, run), saved) in self.positions().zip(runs).zip(known) {
            if saved.take_if(|saved| saved.revision.is_plugin || run.revision().is_plugin).is_some() {
                self.saved.remove(position)?;
                count += 1;
            }
        }
        let runs = Count(count).of("saved run");
        Ok((count > 0).then(|| format!("making {runs} afresh: a plug-in's code may have changed since")))
    }

    /// Executes those of this shard's `runs` that have no outcome yet, and saves each as it ends.
    pub fn complete(
        &self,
        runs: &[Run],
        known: Vec<Option<Outcome>>,
        pool: &Pool,
        execute: impl Fn(usize, &Run, usize) -> Result<Outcome> + Sync,
    ) -> Result<Vec<Outcome>> {
        let missing = self.positions().zip(runs).zip(&known).filter(|(_, outcome)| outcome.is_none());
        let (positions, runs): (Vec<usize>, Vec<Run>) =
            missing.map(|((position, run), _)| (position, run.clone())).unzip();
        let fresh =
            pool.run_each(&runs, execute, |index, outcome| self.saved.save(positions[index], outcome));
        let mut fresh = fresh?.into_iter();
        Ok(known.into_iter().filter_map(|outcome| outcome.or_else(|| fresh.next())).collect())
    }

    pub fn save_all(&self, outcomes: &[Outcome]) -> Result<()> {
        self.positions().zip(outcomes).try_for_each(|(position, outcome)| self.saved.save(position, outcome))
    }

    /// Writes the results, and clears away those that they replace. A shard gets no figures.
    pub fn finish(mut self, outcomes: &[Outcome]) -> Result<()> {
        let mut files = Staging::new(&self.path)?;
        contents::stage_tables(&mut files, &self.manifest.workload, outcomes)?;
        if self.manifest.shard == Shard::WHOLE {
            sweep_report(&Comparison::of(&self.manifest.settings()?, outcomes))?.stage(&mut files)?;
        }
        self.manifest.files = files.names();
        if !self.overwrite {
            // A run afresh that was cut short has dropped the list, but its files are still ours.
            let is_ours = self.earlier_files.is_empty() && guard::telltale(&self.path).is_some();
            let new =
                self.manifest.files.iter().filter(|name| !is_ours && !self.earlier_files.contains(name));
            guard::foreign_file(&self.path, new)
                .map_or(Ok(()), |obstacle| Err(guard::refusal(&self.path, &obstacle)))?;
            // Claimed first, so that a kill among the renames leaves no file that looks foreign.
            replace_file(&self.path.join(MANIFEST), |out| out.write_all(self.manifest.to_json().as_bytes()))?;
        }
        files.add_text(MANIFEST, &self.manifest.to_json())?;
        self.remove_other_sweeps()?;
        files.commit_in_place_of(&self.earlier_files)
    }

    fn positions(&self) -> impl Iterator<Item = usize> {
        self.manifest.shard.positions(self.manifest.runs)
    }

    fn remove_other_sweeps(&self) -> Result<()> {
        for entry in self.path.join(RUNS).read_dir().into_iter().flatten().flatten() {
            if self.saved.is_of_another_sweep(&entry.path()) {
                fs::remove_dir_all(entry.path()).at(entry.path())?;
            }
        }
        Ok(())
    }
}
