//! Finished runs, a file each.
//!
//! A file has two lines of JSON: a checksum that ties it to its sweep and position, and the outcome.

use std::path::{Path, PathBuf};

use ibufsim_experiment::metrics::{CostUnit, Outcome};
use ibufsim_experiment::workload::{AXES, Axis, Choice};
use ibufsim_model::Result;
use ibufsim_model::base::error::At;

use super::Manifest;
use super::files::replace_file;

pub(super) const RUNS: &str = "runs";

pub(super) struct SavedRuns {
    sweep_id: String,
    /// Early releases did not save these with a run. They follow from the settings.
    cost_unit: CostUnit,
    shows_theory: bool,
    counts_changed_pages: bool,
    shared_choices: Vec<(&'static str, Choice)>,
    /// Named after the sweep, so that its replacement can grow beside it.
    pub folder: PathBuf,
}

impl SavedRuns {
    pub fn of(results: &Path, manifest: &Manifest) -> Result<Self> {
        let sweep_id = manifest.sweep_id();
        let settings = manifest.settings()?;
        let only_choice = |axis: &Axis| match &axis.choices(&settings)[..] {
            [only] => Some((axis.column, only.clone())),
            _ => None,
        };
        let cost_unit = CostUnit::of(&settings.rules()?);
        Ok(Self {
            folder: results.join(RUNS).join(&sweep_id),
            sweep_id,
            cost_unit,
            shows_theory: settings.theory,
            counts_changed_pages: cost_unit.needs_changed_pages(&settings),
            shared_choices: AXES.iter().filter_map(only_choice).collect(),
        })
    }

    /// `None` if it is absent or damaged: either way it must be run again.
    pub fn load(&self, position: usize) -> Option<Outcome> {
        let text = std::fs::read_to_string(self.path(position)).ok()?;
        let (checksum, outcome) = text.trim_end().split_once('\n')?;
        let mut saved: Outcome =
            serde_json::from_str(outcome).ok().filter(|_| checksum == self.checksum(position, outcome))?;
        saved.cost_unit = self.cost_unit;
        saved.shows_theory = self.shows_theory;
        saved.counts_changed_pages = self.counts_changed_pages;
        for (column, choice) in &self.shared_choices {
            saved.label.choose(column, choice.clone());
        }
        Some(saved)
    }

    pub fn save(&self, position: usize, outcome: &Outcome) -> Result<()> {
        replace_file(&self.path(position), |out| {
            let outcome = serde_json::to_string(outcome)?;
            writeln!(out, "{}\n{outcome}", self.checksum(position, &outcome))
        })
    }

    pub fn remove(&self, position: usize) -> Result<()> {
        std::fs::remove_file(self.path(position)).at(self.path(position))
    }

    /// Other tools have a folder `runs` with such names too, so every file in it must be one of ours.
    pub fn is_of_another_sweep(&self, folder: &Path) -> bool {
        let is_id = |name: &[u8]| name.len() == self.sweep_id.len() && name.iter().all(u8::is_ascii_hexdigit);
        let is_run = |name: &str| {
            let name = name.strip_prefix('.').and_then(|name| name.strip_suffix(".draft")).unwrap_or(name);
            name.strip_suffix(".jsonl")
                .is_some_and(|number| number.len() >= 6 && number.parse::<u64>().is_ok())
        };
        folder != self.folder
            && folder.file_name().is_some_and(|name| is_id(name.as_encoded_bytes()))
            && folder.read_dir().is_ok_and(|mut files| {
                files.all(|file| file.is_ok_and(|file| is_run(&file.file_name().to_string_lossy())))
            })
    }

    fn path(&self, position: usize) -> PathBuf {
        self.folder.join(format!("{:06}.jsonl", position + 1))
    }

    fn checksum(&self, position: usize, outcome: &str) -> String {
        let mut hasher = blake3::Hasher::new();
        hasher.update(format!("{} {position} ", self.sweep_id).as_bytes()).update(outcome.as_bytes());
        format!("\"{}\"", hasher.finalize())
    }
}
