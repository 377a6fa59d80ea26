//! The parsers that we wrote, as `fuzz/` calls them. Any result will do, but no panic.

use std::path::Path;

use ibufsim_experiment::workload::{Settings, Workload};

use crate::Registry;

/// The parser of this name. `fuzz/run` lists them.
pub fn target(name: &str) -> Option<fn(&[u8])> {
    match name {
        "workload" => Some(workload),
        "sql" => Some(ibufsim_databases::fuzzing::sql),
        "connection" => Some(ibufsim_databases::fuzzing::connection),
        _ => ibufsim_traces::fuzz_target(name),
    }
}

/// A workload file, with its streams, policies, scores and counts.
fn workload(bytes: &[u8]) {
    if let Ok(settings) = Settings::from_toml(&String::from_utf8_lossy(bytes), Path::new("fuzz")) {
        let _ = Workload::resolve(settings, &Registry::default());
    }
}
