//! Joining the shards of a sweep.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ibufsim_experiment::metrics::Outcome;
use ibufsim_experiment::sweep::Shard;
use ibufsim_model::base::count::Count;
use ibufsim_model::{Error, Result};

use super::manifest::{MANIFEST, Manifest};
use super::saved::SavedRuns;

/// More missing shards than this are counted, not listed.
const MOST_LISTED: usize = 50;

/// The whole sweep's manifest and outcomes, or one error with every fault among the shards, which says that it
/// cannot do the `deed`.
pub fn gather(folders: &[PathBuf], deed: &str) -> Result<(Manifest, Vec<Outcome>)> {
    let refusal = |faults: &[String]| Error::input(format!("cannot {deed}"), faults.join("; "));
    let mut faults = Vec::new();
    let mut shards = Vec::new();
    for folder in folders {
        match Manifest::read(folder)? {
            Some(manifest) => match manifest.contradiction() {
                Some(fault) => {
                    faults.push(format!("{} is damaged: {fault}", folder.join(MANIFEST).display()))
                }
                None => shards.push((folder, manifest)),
            },
            None => faults.push(format!("{} is not a result folder: it has no {MANIFEST}", folder.display())),
        }
    }
    // The sweep that most of them belong to, so that the odd one out is the one named.
    let kind = |manifest: &Manifest| (manifest.sweep_id(), manifest.shard.count);
    let mut votes = BTreeMap::new();
    for (_, manifest) in &shards {
        *votes.entry(kind(manifest)).or_insert(0) += 1;
    }
    let Some((_, sweep)) = shards.iter().rev().max_by_key(|(_, manifest)| votes[&kind(manifest)]) else {
        return Err(refusal(&faults));
    };

    let mut found = BTreeMap::new();
    let mut outcomes = BTreeMap::<_, Outcome>::new();
    for (folder, manifest) in &shards {
        let name = folder.display();
        let shard = manifest.shard;
        if let Some(what) = manifest.foreign_to(sweep) {
            faults.push(format!("{name} is foreign: it holds {what}"));
        } else if shard.count != sweep.shard.count {
            faults.push(format!(
                "{name} is foreign: it is shard {shard}, and the others are of {}",
                sweep.shard.count
            ));
        } else if let Some(twin) = found.insert(shard.number, folder) {
            faults.push(format!("shard {shard} is doubled: {} and {name}", twin.display()));
        } else {
            let saved = SavedRuns::of(folder, manifest)?;
            let mut lacking = 0;
            for position in shard.positions(sweep.runs) {
                lacking += u64::from(
                    saved.load(position).map(|outcome| outcomes.insert(position, outcome)).is_none(),
                );
            }
            if lacking > 0 {
                faults.push(format!(
                    "shard {shard} in {name} is unfinished: it lacks {}; run it again",
                    Count(lacking).of("run")
                ));
            }
        }
    }
    let count = sweep.shard.count;
    let missing = (1..=count).filter(|number| !found.contains_key(number)).take(MOST_LISTED);
    faults.extend(missing.map(|number| format!("shard {} is missing", Shard { number, count })));
    if count - found.len() > MOST_LISTED {
        faults.push(format!("{} more are missing", count - found.len() - MOST_LISTED));
    }
    if let Some(what) =
        super::revisions::mixture(outcomes.values().map(|run| (run.label.clone(), run.revision)))
    {
        faults.push(format!(
            "the shards were run with different versions of {what}; run the older ones with --overwrite"
        ));
    }
    if !faults.is_empty() {
        return Err(refusal(&faults));
    }
    let mut whole = sweep.clone();
    whole.shard = Shard::WHOLE;
    whole.files = Vec::new();
    Ok((whole, outcomes.into_values().collect()))
}
