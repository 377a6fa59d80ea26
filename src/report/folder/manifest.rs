//! The file that says what a result folder holds.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::error::At;
use crate::experiment::sweep::{Shard, Sweep};
use crate::input::workload::{Settings, Workload};
use crate::{Error, Result};

pub(super) const MANIFEST: &str = "ibufsim.json";
/// Folders of every format up to this one must keep opening.
const FORMAT: u64 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: u64,
    /// A hash of the settings, in which a trace has its name but not its folder.
    settings_hash: String,
    /// A hash of a trace's keys.
    trace_hash: Option<String>,
    pub shard: Shard,
    /// In the whole sweep.
    pub runs: usize,
    /// The resolved workload, as TOML.
    pub workload: String,
    /// The results beside this file. Empty until they have been written.
    pub(super) files: Vec<String>,
}

impl Manifest {
    pub fn of(workload: &Workload, sweep: &Sweep, shard: Shard) -> Result<Self> {
        let trace = sweep.trace.as_ref();
        let portable =
            Settings { trace: trace.map(|trace| trace.label.clone().into()), ..workload.settings.clone() };
        Ok(Self {
            format: FORMAT,
            settings_hash: blake3::hash(portable.to_toml()?.as_bytes()).to_string(),
            trace_hash: trace.map(|trace| trace.hash()).transpose()?,
            shard,
            runs: sweep.runs.len(),
            workload: workload.settings.to_toml()?,
            files: Vec::new(),
        })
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
