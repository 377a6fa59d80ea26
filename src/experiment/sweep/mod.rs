//! The runs of a workload, and running them side by side.

mod execution;
mod footprint;
mod keys;
mod logged;
mod observers;
mod pool;
mod run;
mod shard;
mod theories;

use std::sync::Arc;

use ibufsim_model::base::count::Count;
use ibufsim_model::base::memory;
use ibufsim_model::config::Rules;
use ibufsim_model::registry::Foresight;
use ibufsim_model::split::PageLayout;
use ibufsim_model::{Error, Result};
use ibufsim_traces::{Limits, Trace};
pub use keys::Keys;
pub use logged::{Listeners, LoggedFlush, LoggedLeaf};
pub use pool::Pool;
pub use run::Run;
pub use shard::Shard;

use crate::metrics::CostUnit;
use crate::workload::{Source, Workload, flagged};

/// A workload's runs, in the order of their rows: by keys, then by each axis, then by policy and seed.
pub struct Sweep {
    pub runs: Vec<Run>,
    pub trace: Option<Arc<Trace>>,
    /// What the user should know of its columns.
    pub notes: Vec<String>,
    repeats: usize,
}

impl Sweep {
    /// Reads the trace, if there is one.
    pub fn plan(workload: &Workload, pool: &Pool) -> Result<Self> {
        let memory_bytes = pool.memory_bytes;
        let proceed = || pool.progress.proceed();
        let loaded = workload.preload.map_or(0, |preload| preload.keys);
        let limit = workload.insertions.unwrap_or(u64::MAX);
        let (sources, insertions, trace): (Vec<Keys>, _, _) = match &workload.source {
            Source::Generated(streams) => {
                (streams.iter().cloned().map(Keys::Generated).collect(), limit, None)
            }
            Source::Trace(options) => {
                // A shuffle draws from the whole trace.
                let wanted =
                    if options.shuffle_seed.is_some() { u64::MAX } else { limit.saturating_add(loaded) };
                let trace =
                    Arc::new(Trace::read(options, limits(wanted, &workload.rules, memory_bytes, &proceed))?);
                if trace.keys() <= loaded {
                    let keys = Count(trace.keys()).of("key");
                    return Err(Error::usage(format!(
                        "--preload leaves nothing to insert: {} has {keys}",
                        trace.label
                    )));
                }
                (vec![Keys::Trace(trace.clone())], limit.min(trace.keys() - loaded), Some(trace))
            }
        };
        if workload.rules.page_keys.is_some()
            && let Some(keys) = sources.iter().find(|keys| !keys.are_integers())
        {
            return Err(Error::usage(format!(
                "--page-keys needs integer keys of up to 64 bits, which `{}` does not have; see {}",
                keys.label(),
                if trace.is_some() {
                    "--column and --key-type"
                } else {
                    "--keys updates, ascending or tenants"
                }
            )));
        }
        let looks_ahead = workload.settings.bound
            || workload.policies.iter().any(|policy| policy.foresight == Foresight::Needed);
        if looks_ahead && insertions >= u32::MAX.into() {
            return Err(Error::usage("--bound and `clairvoyant` take fewer than 2^32 insertions"));
        }
        let count = (sources.len() * workload.variants.len() * workload.policies.len()) as f64
            * workload.repeats as f64;
        let what = format!("an experiment of {count} runs");
        memory::require(count * 4.0 * size_of::<Run>() as f64, memory_bytes, &what, "lower --repeats")?;

        let mut runs = Vec::new();
        for keys in &sources {
            // Measuring takes a pass over the trace.
            let mut known = Vec::new();
            let mut entry_of =
                |layout: &'static PageLayout| match known.iter().find(|&&(other, _)| other == layout) {
                    Some(&(_, entry)) => Ok(entry),
                    None => keys.entry(layout).inspect(|&entry| known.push((layout, entry))),
                };
            let mut variants = workload.variants.clone();
            for variant in &mut variants {
                let entry = variant.config.page.layout.map(&mut entry_of).transpose()?;
                variant.config = variant.config.for_keys(entry).map_err(flagged)?;
            }
            let sources = std::slice::from_ref(keys);
            runs.extend(Run::cross(
                sources,
                &variants,
                &workload.policies,
                workload.repeats,
                insertions,
                workload.window,
            ));
        }
        for run in &mut runs {
            let split = run.choices.get("split").map(ToString::to_string);
            run.split_rule =
                workload.split_rules.iter().find(|rule| Some(&rule.name) == split.as_ref()).cloned();
            run.preload = workload.preload;
            run.deletes = workload.deletes;
            run.record.cost_unit = CostUnit::of(&workload.rules);
            run.record.changed_pages = run.record.cost_unit.needs_changed_pages(&workload.settings);
            run.record.flush_bound = workload.settings.bound;
            run.record.rival = workload.settings.rules.reorder.len() > 1 && workload.rules.checkpoint > 0;
        }
        let notes = if workload.settings.theory {
            theories::assign(&mut runs, &workload.settings)?
        } else {
            Vec::new()
        };
        Ok(Self { runs, trace, notes, repeats: workload.repeats as usize })
    }

    pub fn share(&self, shard: Shard) -> Vec<Run> {
        shard.positions(self.runs.len()).map(|position| self.runs[position].clone()).collect()
    }

    /// Has every run record enough for its curves, and the first seed of the first settings map its flushes
    /// and record a replay.
    pub fn prepare_figures(&mut self) {
        for run in &mut self.runs {
            run.record.curves = true;
        }
        const MOST_MAPPED: usize = 12;
        for run in self.runs.iter_mut().step_by(self.repeats).take(MOST_MAPPED) {
            run.record.heat_maps = true;
        }
        // A replay has all the policies of a setting, or none.
        const MOST_REPLAYED: usize = 16;
        let first_seeds = || self.runs.iter().step_by(self.repeats);
        let policies =
            first_seeds().skip(1).take_while(|run| run.policy.name != self.runs[0].policy.name).count() + 1;
        let replayed = MOST_REPLAYED - if policies < MOST_REPLAYED { MOST_REPLAYED % policies } else { 0 };
        for run in self.runs.iter_mut().step_by(self.repeats).take(replayed) {
            run.record.replay = true;
        }
    }
}

/// Gives up on a trace that is sure not to fit, so that an endless pipe cannot fill the disk.
fn limits<'a>(
    wanted: u64,
    rules: &Rules,
    memory_bytes: f64,
    proceed: &'a dyn Fn() -> Result<()>,
) -> Limits<'a> {
    // Where a repeated key takes no room, a trace may be many times longer than the memory.
    let key_bytes = if rules.upsert || rules.page_keys.is_some() { 1.0 } else { size_of::<i64>() as f64 };
    Limits { wanted, most: (memory_bytes / key_bytes) as u64, memory_bytes, proceed }
}
