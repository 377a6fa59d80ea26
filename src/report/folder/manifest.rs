//! The file that says what a result folder holds.

use std::io;
use std::path::Path;

use ibufsim_experiment::sweep::Shard;
use ibufsim_experiment::workload::Settings;
use ibufsim_model::base::error::At;
use ibufsim_model::{Error, Result};
use ibufsim_traces::{Trace, label_of};
use serde::{Deserialize, Serialize};

pub(super) const MANIFEST: &str = "ibufsim.json";
/// Folders of every format up to this one must keep opening.
const FORMAT: u64 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    format: u64,
    /// A hash of the settings, in which a trace has its name but not its folder.
    settings_hash: String,
    /// A hash of a trace's keys.
    pub trace_hash: Option<String>,
    pub shard: Shard,
    /// In the whole sweep.
    pub runs: usize,
    /// The resolved workload, as TOML.
    pub workload: String,
    /// The results beside this file. Empty until they have been written.
    pub(super) files: Vec<String>,
}

fn hash_of(settings: &Settings) -> Result<String> {
    let trace = Vec::from_iter((!settings.trace.is_empty()).then(|| label_of(&settings.trace).into()));
    Ok(blake3::hash(Settings { trace, ..settings.clone() }.fields_as_toml()?.as_bytes()).to_string())
}

impl Manifest {
    pub fn of(settings: &Settings, runs: usize, shard: Shard) -> Result<Self> {
        Ok(Self {
            format: FORMAT,
            settings_hash: hash_of(settings)?,
            trace_hash: None,
            shard,
            runs,
            workload: settings.to_toml()?,
            files: Vec::new(),
        })
    }

    pub fn with_trace(self, trace: Option<&Trace>) -> Result<Self> {
        Ok(Self { trace_hash: trace.map(Trace::hash).transpose()?.or(self.trace_hash), ..self })
    }

    /// `None` if the folder has none.
    pub(super) fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(MANIFEST);
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            bytes => bytes.at(&path)?,
        };
        let damaged = |error| Error::input(path.display(), format!("damaged: {error}"));
        let fields: serde_json::Value = serde_json::from_slice(&bytes).map_err(damaged)?;
        if fields["format"] != FORMAT {
            let cause =
                format!("the folder has format {}; this ibufsim reads format {FORMAT}", fields["format"]);
            return Err(Error::input(path.display(), cause));
        }
        serde_json::from_value(fields).map(Some).map_err(damaged)
    }

    /// Whether the folder holds a sweep with these settings.
    pub fn is_at(folder: &Path, settings: &Settings) -> bool {
        matches!((Self::read(folder), hash_of(settings)), (Ok(Some(found)), Ok(hash)) if found.settings_hash == hash)
    }

    pub fn settings(&self) -> Result<Settings> {
        Settings::from_toml(&self.workload, Path::new("its workload"))
    }

    /// How it contradicts itself, if it does. Saved runs are tied to its hashes, so those must be the settings'.
    pub(super) fn contradiction(&self) -> Option<String> {
        match self.settings().and_then(|settings| Ok((hash_of(&settings)?, settings.run_count()))) {
            Err(error) => Some(error.to_string()),
            Ok((hash, _)) if hash != self.settings_hash => {
                Some("its workload is not the one that was run".to_owned())
            }
            Ok((_, runs)) => (runs != self.runs as f64)
                .then(|| format!("it counts {} runs, but its workload has {runs}", self.runs)),
        }
    }

    pub(super) fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// The same for every shard of one sweep, and for no other sweep.
    pub(super) fn sweep_id(&self) -> String {
        blake3::hash(
            format!("{} {}", self.settings_hash, self.trace_hash.as_deref().unwrap_or("")).as_bytes(),
        )
        .to_hex()[..16]
            .to_owned()
    }

    /// What these results are, if they are of another sweep than `wanted`.
    pub(super) fn foreign_to(&self, wanted: &Self) -> Option<&'static str> {
        if self.settings_hash != wanted.settings_hash {
            Some("results of a different workload")
        } else {
            (self.trace_hash != wanted.trace_hash).then_some("results of a trace that has since changed")
        }
    }
}
