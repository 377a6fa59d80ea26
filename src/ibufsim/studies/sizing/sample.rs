//! Whether a trace can stand for a larger index.
//!
//! Results depend on the order of the keys alone, and independent draws that do not repeat have the order of
//! uniform keys. So a sample that cannot be told from such draws is answered for as uniform keys are.

use std::sync::Arc;

use ibufsim_experiment::sweep::{Keys, Pool, Run};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::memory;
use ibufsim_model::base::text::printable;
use ibufsim_model::config::Config;
use ibufsim_traces::Trace;

use super::measure::with_seeds;
use crate::{Error, Registry, Result};

/// A shorter sample would pass the tests whatever its order.
const FEWEST_KEYS: u64 = 2_000;
/// Independent keys stray this many standard deviations in fewer than one sample of 10,000.
const MOST_DEVIATIONS: f64 = 5.0;
/// The flushes are compared on at most this many keys. The ranks show what changes later.
const LONGEST_PROBE: u64 = 500_000;
/// Copies of a key do no harm while they fill less than this share of a leaf.
const HARMLESS_COPIES: f64 = 0.125;
/// Under upserts each repeat is a key less in the tree.
const HARMLESS_OVERWRITES: f64 = 0.02;
const LOOK_ALIKES: &str = "ascending descending constant nearly-sorted:100 nearly-sorted:1000 nearly-sorted:10k \
    nearly-sorted:100k drift drift:50 drift:5:1M:0.5 tenants:10 tenants:100 tenants:1000 tenants:10k tenants:100k \
    uniform+ascending 4*uniform+ascending";

/// Gives the runs `rows` uniform keys and returns a sentence that says so, or refuses.
pub(super) fn replace_by_uniform(
    trace: &Arc<Trace>,
    runs: &mut [Run],
    rows: u64,
    pool: &Pool,
) -> Result<String> {
    let name = printable(&trace.label);
    let count = Count(trace.keys()).of("key");
    let refusal = |why: &str, advice: &str| {
        Error::usage(format!(
            "{name} has {count} and cannot stand for {} rows: {why}. Leave out --rows to answer for its own length{advice}",
            Count(rows)
        ))
    };
    if runs[0].config.rules.page_keys.is_some() {
        return Err(refusal("under --page-keys the values matter, and not only their order", ""));
    }
    if trace.keys() < FEWEST_KEYS {
        return Err(refusal(&format!("it takes {} to judge their order", Count(FEWEST_KEYS)), ""));
    }
    let probe = Probe::new(trace, runs[0].config, pool)?;
    let own = probe.flushes(Keys::Trace(trace.clone()), 1)?.remove(0);
    let why = match rank_evidence(trace, runs, rows, pool)? {
        None => probe.flush_evidence(&own)?,
        why => why,
    };
    if let Some(why) = why {
        let closest = probe.closest_streams(&own)?.join(", ");
        return Err(refusal(
            &why,
            &format!(", or try --keys with the streams whose flushes come closest: {closest}"),
        ));
    }
    let uniform = Keys::Generated("uniform".parse()?);
    for run in runs.iter_mut() {
        run.keys = uniform.clone();
        run.insertions = rows;
    }
    Ok(format!(
        "This is the answer for uniform keys, since the order of the {count} of {name} cannot be told from independent draws."
    ))
}

/// What the ranks of the keys have against their being independent draws that hardly repeat.
fn rank_evidence(trace: &Trace, runs: &[Run], rows: u64, pool: &Pool) -> Result<Option<String>> {
    memory::require(
        40.0 * trace.keys() as f64,
        pool.memory_bytes,
        "judging the sample",
        "use a shorter one",
    )?;
    let mut keys = vec![0; trace.keys() as usize];
    let mut deletes = Vec::new();
    trace.reader().fill_writes(&mut keys, &mut deletes)?;
    if deletes.contains(&true) {
        return Ok(Some("it has deletes, which depend on the writes before them".to_owned()));
    }
    let (ranks, equal_pairs) = relative_ranks(&keys);
    let count = keys.len() as f64;
    let grown = (rows + runs[0].loaded_keys()) as f64;
    let copies = grown * equal_pairs / (count * (count - 1.0) / 2.0);
    let smallest_leaf = runs.iter().map(|run| run.config.leaf).min().unwrap_or(0) as f64;
    let harmless =
        if runs[0].config.rules.upsert { HARMLESS_OVERWRITES } else { HARMLESS_COPIES * smallest_leaf };
    let times = (0..keys.len()).map(|place| (place as f64 + 0.5) / count);
    // Both sides are uniform on [0, 1], with a variance of 1/12.
    let deviations = |pairs: &mut dyn Iterator<Item = (f64, f64)>| {
        (12.0 * pairs.map(|(a, b)| (a - 0.5) * (b - 0.5)).sum::<f64>() / count.sqrt()).abs()
    };
    Ok(if copies > harmless {
        Some(format!(
            "its keys repeat, so that a row of the grown index would share its key with about {copies:.2} others"
        ))
    } else if deviations(&mut times.clone().zip(ranks.iter().copied())) > MOST_DEVIATIONS {
        Some("its keys rise or fall with time".to_owned())
    } else if deviations(&mut ranks.windows(2).map(|pair| (pair[0], pair[1]))) > MOST_DEVIATIONS {
        Some("each of its keys depends on the one before".to_owned())
    } else {
        moves(times.zip(ranks), count).then(|| "the ranges that its keys favour change with time".to_owned())
    })
}

/// Each key's rank as a share of all, with equal keys at their mean, and the number of pairs of equal keys.
fn relative_ranks(keys: &[i64]) -> (Vec<f64>, f64) {
    let mut order = Vec::from_iter(keys.iter().copied().zip(0usize..));
    order.sort_unstable();
    let mut ranks = vec![0.0; keys.len()];
    let mut below = 0.0;
    let mut pairs = 0.0;
    for equal in order.chunk_by(|a, b| a.0 == b.0) {
        let count = equal.len() as f64;
        for &(_, place) in equal {
            ranks[place] = (below + count / 2.0) / keys.len() as f64;
        }
        below += count;
        pairs += count * (count - 1.0) / 2.0;
    }
    (ranks, pairs)
}

/// Pearson's test, on a grid of time against rank.
fn moves(points: impl Iterator<Item = (f64, f64)>, count: f64) -> bool {
    const SIDE: usize = 12;
    let mut cells = [0.0; SIDE * SIDE];
    let cell = |share: f64| (share * SIDE as f64) as usize;
    for (time, rank) in points {
        cells[cell(time) * SIDE + cell(rank)] += 1.0;
    }
    let expected = count / cells.len() as f64;
    let freedom = ((SIDE - 1) * (SIDE - 1)) as f64;
    let chi_squared: f64 = cells.iter().map(|found| (found - expected) * (found - expected) / expected).sum();
    chi_squared > freedom + MOST_DEVIATIONS * (2.0 * freedom).sqrt()
}

/// Runs keys under Golden Gate with buffers far below, near and far above the number of leaves.
struct Probe<'a> {
    runs: Vec<Run>,
    pool: &'a Pool<'a>,
}

impl<'a> Probe<'a> {
    fn new(trace: &Arc<Trace>, config: Config, pool: &'a Pool) -> Result<Self> {
        let count = trace.keys().min(LONGEST_PROBE);
        let leaf = config.leaf.min(count as usize / 200).max(4);
        let buffers =
            [16, 2].map(|share| count as usize / leaf / share).into_iter().chain([count as usize / 50]);
        let configs =
            Vec::from_iter(buffers.map(|buffer| Config::default().buffer(buffer.max(2)).leaf(leaf)));
        let keys = Keys::Trace(trace.clone());
        let policy = Registry::default().find("golden-gate")?;
        Ok(Self { runs: Run::cross(&[keys], &configs, &[policy], 1, count, count), pool })
    }

    /// For each seed, the flushes with each buffer, the drain included.
    fn flushes(&self, keys: Keys, seeds: u64) -> Result<Vec<Vec<f64>>> {
        let runs =
            self.runs.iter().flat_map(|run| with_seeds(&Run { keys: keys.clone(), ..run.clone() }, seeds));
        let outcomes = self.pool.run_all(&Vec::from_iter(runs))?;
        let of_seed = |seed| {
            outcomes
                .iter()
                .skip(seed)
                .step_by(seeds as usize)
                .map(|run| run.drained_cost(run.cost_unit).unwrap_or(0) as f64)
        };
        Ok((0..seeds as usize).map(|seed| of_seed(seed).collect()).collect())
    }

    /// Ranks can look random while neighbours still come close together in time, which is what a buffer lives on.
    fn flush_evidence(&self, own: &[f64]) -> Result<Option<String>> {
        const SEEDS: u64 = 8;
        /// A difference this small changes no answer, and so few seeds may well have too small a spread.
        const NEGLIGIBLE: f64 = 0.01;
        let uniform = self.flushes(Keys::Generated("uniform".parse()?), SEEDS)?;
        Ok(own.iter().zip(&self.runs).enumerate().find_map(|(place, (own, run))| {
            let mean = uniform.iter().map(|flushes| flushes[place]).sum::<f64>() / SEEDS as f64;
            let squares: f64 = uniform.iter().map(|flushes| (flushes[place] - mean).powi(2)).sum();
            let tolerance = MOST_DEVIATIONS * (squares / (SEEDS - 1) as f64).sqrt() + NEGLIGIBLE * mean;
            ((own - mean).abs() > tolerance).then(|| {
                format!(
                    "with a buffer of {} it makes {:.1}% {} flushes than independent keys do",
                    Count(run.config.buffer as u64),
                    100.0 * (own / mean - 1.0).abs(),
                    if *own < mean { "fewer" } else { "more" }
                )
            })
        }))
    }

    fn closest_streams(&self, own: &[f64]) -> Result<Vec<&'static str>> {
        let mut streams = Vec::new();
        for stream in LOOK_ALIKES.split(' ') {
            let theirs = self.flushes(Keys::Generated(stream.parse()?), 1)?.remove(0);
            streams.push((
                own.iter().zip(theirs).map(|(own, theirs)| (own / theirs).ln().powi(2)).sum::<f64>(),
                stream,
            ));
        }
        streams.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(streams.into_iter().take(3).map(|stream| stream.1).collect())
    }
}
