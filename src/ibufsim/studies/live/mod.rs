//! The emulator against a real MariaDB server, on the same keys.

mod client;
mod command;
mod measure;
mod pool;
mod report;
mod server;
mod tablespace;

pub(crate) use command::Args;
use ibufsim_experiment::metrics::Outcome;
use ibufsim_experiment::metrics::skew::top_count;
use ibufsim_experiment::sweep::{Keys, Run};
use ibufsim_experiment::workload::{Generated, Settings};
use ibufsim_model::base::progress::Progress;
use ibufsim_model::routing::KeySource;
use ibufsim_model::tree::Weigher;
use measure::Measurement;
use server::Installation;

use crate::{Error, Result};

pub(crate) struct SideBySide {
    version: String,
    pool_mib: u64,
    real: Measurement,
    /// The maximum and the 95th percentile.
    real_skew: [f64; 2],
    /// With the sizes that were read from the server.
    run: Run,
    emulated: Outcome,
    /// As they were given.
    settings: Settings,
}

/// Inserts the run's keys into a server, and emulates them with that server's sizes.
fn compare(
    installation: &Installation,
    pool_mib: u64,
    mut run: Run,
    settings: Settings,
    progress: &dyn Progress,
) -> Result<SideBySide> {
    let (mut keys, weigher): (Box<dyn KeySource>, _) = match &run.keys {
        Keys::Generated(Generated::Insertions(stream)) => {
            (stream.generator(run.config.seed), stream.weigher())
        }
        Keys::Trace(trace) if !trace.coding.is_bytes() => (trace.reader(), None),
        _ => {
            return Err(Error::usage(
                "the server's index is on a BIGINT, so its keys must be 64-bit numbers or timestamps",
            ));
        }
    };
    // Once for the server, and once for the emulator.
    progress.add_work(2 * run.insertions);
    let real = measure::measure(installation, pool_mib, &run, &mut *keys, progress)?;
    drop(keys);

    run.config =
        run.config.leaf(real.leaves.capacity).buffer(real.pool.buffer_keys().unwrap_or(run.config.buffer));
    run.config.rules.engine.cache = real.pool.cached_leaves();
    let emulated = run.execute(1, progress, Default::default())?;
    Ok(SideBySide {
        version: installation.version.clone(),
        pool_mib,
        real_skew: skew(&real, weigher),
        real,
        run,
        settings,
        emulated,
    })
}

/// By the same definitions as the emulator's.
fn skew(real: &Measurement, weigher: Option<Weigher<i64>>) -> [f64; 2] {
    let bounds = &real.leaves.bounds;
    let keys = &real.last_window_keys;
    let mut weights = vec![0.0; bounds.len() + 1];
    if let Some(weigh) = weigher {
        for (leaf, weight) in weights.iter_mut().enumerate() {
            *weight = weigh(bounds[..leaf].last(), bounds.get(leaf));
        }
    } else {
        for key in keys {
            weights[bounds.partition_point(|bound| bound <= key)] += 1.0 / keys.len() as f64;
        }
    }
    weights.sort_by(|a, b| b.total_cmp(a));
    [0, top_count(weights.len()) - 1].map(|rank| weights[rank] * weights.len() as f64)
}
