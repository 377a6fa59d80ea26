//! `ibufsim overhead`.

use std::path::{Path, PathBuf};

use ibufsim_experiment::sweep::Keys;
use ibufsim_experiment::workload::{
    self, Conditions, Generated, PolicyChoice, Settings, TraceSettings, Workload, flagged, positive,
};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::drop_repeats;
use ibufsim_model::base::memory;
use ibufsim_model::base::text::printable;
use ibufsim_model::config::Config;

use super::device::Device;
use super::key_set::KeySet;
use super::page_file::Cache;
use super::report::{Disk, Overheads, column_names};
use super::trial::Trial;
use super::writes::Writes;
use crate::job::{Job, Out, Study};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim overhead --out costs
  ibufsim overhead --policy golden-gate --buffer 2500 --leaves 1k,10k,100k,1M
  ibufsim overhead --device /mnt/ssd --out costs

buffer_ns is the CPU time of an insertion into the real buffer, with its lookups, when a write costs
nothing. ns_per_key and ns_per_flush are those of the policy alone. Each is the median of the
repeats, and its spread is half their range.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    #[command(flatten)]
    policies: PolicyChoice,

    /// Buffer capacities, in keys [default: 100,1k,10k,100k,1M, or 2500,25k with --device]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    buffer: Vec<Count>,

    /// Sizes of the tree at the start, in leaves [default: 10k,100k, or 10k with --device]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    leaves: Vec<Count>,

    /// A leaf's capacity, in keys
    #[arg(long, value_name = "N", default_value = "160")]
    leaf: Count,

    /// The key stream
    #[arg(long, value_name = "STREAM", default_value = "uniform")]
    keys: String,

    /// Take the keys from these files or folders instead, starting from an empty tree
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["keys", "leaves"], help_heading = "Traces")]
    trace: Vec<PathBuf>,

    /// Whether a repeated key is a new entry, or overwrites the old one [default: insert, or upsert with deletes]
    #[arg(long, value_name = "KIND")]
    writes: Option<workload::Writes>,

    /// Take a trace's rows with this value as deletes; repeatable, as --where is
    #[arg(long, value_name = "COLUMN=VALUE")]
    delete_where: Vec<String>,

    /// Insertions to time after the warm-up; never fewer than the buffer holds
    #[arg(long, value_name = "N", default_value = "200k")]
    insertions: Count,

    /// Times to repeat each measurement; a buffer that takes long to fill gets fewer and longer ones [default: 5, or 3 with --device]
    #[arg(long, value_name = "N")]
    repeats: Option<Count>,

    /// Seed of the keys and of the policies' coin flips
    #[arg(long, value_name = "N", default_value = "1")]
    seed: Count,

    /// Also time a real tree, in a temporary file of at most 1 GiB in this folder
    #[arg(long, value_name = "DIR")]
    device: Option<PathBuf>,

    /// The longest that each turn on --device is timed
    #[arg(long, value_name = "N", default_value_t = 2.0, requires = "device")]
    seconds: f64,

    #[command(flatten)]
    out: Out,

    #[command(flatten, next_help_heading = "Traces")]
    reading: TraceSettings,
}

impl Study for Args {
    type Findings = Overheads;

    fn columns(&self) -> Vec<&'static str> {
        column_names()
    }

    fn report_folder(&self) -> Option<&Path> {
        self.out.folder()
    }

    fn execute(mut self, job: &Job) -> Result<Overheads> {
        self.fill_in_sizes();
        let keys = self.source(job)?;
        let trials = self.trials(&keys, job)?;
        let device = self.open_device(&trials, job)?;
        self.out.saving(&self.trace, || self.measure(&keys, &trials, device.as_ref(), job))
    }
}

impl Args {
    fn measure(
        &self,
        keys: &Keys,
        trials: &[Trial],
        device: Option<&Device>,
        job: &Job,
    ) -> Result<Overheads> {
        let progress = job.pool.progress;
        progress.add_work(trials.iter().map(Trial::work).sum());
        let mut costs = Vec::new();
        for trials in trials.chunk_by(|a, b| a.leaves == b.leaves) {
            let writes = Writes::new(keys, trials[0].config, trials[0].leaves, longest(trials))?;
            let speeds =
                device.map(|device| device.measure(trials, &writes)).transpose()?.unwrap_or_default();
            let loaded = KeySet::new(&writes, trials[0].config.leaf);
            for (place, trial) in trials.iter().enumerate() {
                let mut cost = trial.measure(&writes, &loaded, progress)?;
                cost.speed = speeds.get(place).copied().flatten();
                costs.push(cost);
            }
        }
        let mut disk = None;
        if let Some((device, trial)) = device.zip(trials.last()) {
            if costs.iter().any(|cost| cost.speed.is_none()) {
                job.note("warning: on --device some buffers did not turn over in the time, and have no speed; raise --seconds");
            }
            let wants_figure = self.out.folder().is_some() || job.format.is_none();
            let mut growth = if wants_figure { device.in_smaller_trees(trial, keys)? } else { Vec::new() };
            growth.extend(costs.last().and_then(|cost| cost.speed));
            disk = Some(Disk {
                folder: printable(&device.folder.to_string_lossy()),
                cache: device.cache,
                growth,
            });
        }
        Ok(Overheads { costs, disk, settings: self.describe(keys, trials) })
    }

    /// What all the rows share, and no column says.
    fn describe(&self, keys: &Keys, trials: &[Trial]) -> String {
        let are_bytes = matches!(keys, Keys::Trace(trace) if trace.coding.is_bytes());
        let form = if are_bytes { "bytes" } else { "8-byte numbers" };
        let mut parts = vec![format!("keys {} as {form}", printable(keys.label()))];
        parts.extend(trials[0].config.rules.upsert.then(|| "upserts".to_owned()));
        parts.push(format!("leaf {}, seed {}", self.leaf, self.seed));
        parts.push(Count(trials[0].repeats as u64).of("repeat"));
        if !self.trace.is_empty() && longest(trials) < most_keys(keys) {
            parts.push(format!("up to the first {} keys", Count(longest(trials) as u64)));
        }
        parts.join(", ")
    }

    /// A disk is slow, so it gets fewer.
    fn fill_in_sizes(&mut self) {
        let (buffers, leaves): (&[u64], &[u64]) = match self.device {
            Some(_) => (&[2_500, 25_000], &[10_000]),
            None => (&[100, 1_000, 10_000, 100_000, 1_000_000], &[10_000, 100_000]),
        };
        for (list, usual) in [(&mut self.buffer, buffers), (&mut self.leaves, leaves)] {
            if list.is_empty() {
                list.extend(usual.iter().copied().map(Count));
            }
            drop_repeats(list, |&size| size);
        }
    }

    fn open_device<'a>(&self, trials: &[Trial], job: &Job<'a>) -> Result<Option<Device<'a>>> {
        let Some(folder) = &self.device else { return Ok(None) };
        if !(0.01..=3600.0).contains(&self.seconds) {
            return Err(Error::usage("--seconds must be from 0.01 to 3600"));
        }
        let limit = std::time::Duration::from_secs_f64(self.seconds);
        let device = Device::open(folder, self.leaf.size(), limit, job.pool.progress)?;
        trials.iter().try_for_each(|trial| device.check(trial))?;
        let folder = folder.display();
        match device.cache {
            Cache::Bypassed => {}
            Cache::Used => job.note(&format!("warning: pages in {folder} cannot bypass the cache, so these are times of memory, not of a disk")),
            Cache::Unknown => job.note(&format!("note: the system does not tell whether pages in {folder} bypass its cache; under ext4's data=journal they do not")),
        }
        Ok(Some(device))
    }

    fn source(&mut self, job: &Job) -> Result<Keys> {
        if self.trace.is_empty() && self.reading == TraceSettings::default() {
            if !self.delete_where.is_empty() {
                return Err(Error::usage("--delete-where needs --trace"));
            }
            return Ok(Keys::Generated(Generated::Insertions(self.keys.parse()?)));
        }
        let longest = self.buffer.iter().map(|buffer| buffer.0.saturating_mul(3)).max().unwrap_or(0);
        let insertions = Some(Count(longest.saturating_add(self.insertions.0).saturating_add(1)));
        let mut settings = Settings {
            trace: self.trace.clone(),
            reading: self.reading.clone(),
            insertions,
            seed: Some(self.seed),
            ..Settings::default()
        };
        settings.writes.writes = self.writes;
        settings.writes.delete_where = self.delete_where.clone();
        self.leaves = vec![Count(0)];
        Ok(job.plan(&mut Workload::resolve(settings, job.registry)?)?.runs.remove(0).keys)
    }

    fn trials(&mut self, keys: &Keys, job: &Job) -> Result<Vec<Trial>> {
        let mut config = Config::default().leaf(self.leaf.size()).seed(self.seed.0);
        config.rules.upsert = self.writes == Some(workload::Writes::Upsert) || !self.delete_where.is_empty();
        let conditions = Conditions { config, has_weights: keys.has_weights(), has_future: false };
        let (policies, left_out) = self.policies.resolve(job.registry, conditions)?;
        if let Some(note) = &left_out {
            job.note(note);
        }
        let size = |flag, count: Count| positive(flag, count).map(|_| count.size());
        let insertions = size("--insertions", self.insertions)?;
        let repeats =
            size("--repeats", self.repeats.unwrap_or(Count(if self.device.is_some() { 3 } else { 5 })))?;
        const MOST_REPEATS: usize = 1_000;
        const MOST_TRIALS: usize = 10_000;
        if repeats > MOST_REPEATS {
            return Err(Error::usage(format!("--repeats must be at most {}", Count(MOST_REPEATS as u64))));
        }
        if self.leaves.len() * self.buffer.len() * policies.len() > MOST_TRIALS {
            let limit = Count(MOST_TRIALS as u64);
            return Err(Error::usage(format!(
                "--leaves, --buffer and --policy must make at most {limit} combinations"
            )));
        }
        let mut trials = Vec::new();
        for &leaves in &self.leaves {
            for buffer in &self.buffer {
                let config = config.buffer(buffer.size());
                config.check().map_err(flagged)?;
                for policy in &policies {
                    let leaves = if self.trace.is_empty() { size("--leaves", leaves)? } else { 0 };
                    let trial =
                        Trial::new(policy.clone(), config, leaves, insertions, repeats, most_keys(keys));
                    let remedy = "lower --leaves, --buffer or --insertions";
                    memory::require(trial.working_bytes(), job.pool.memory_bytes, "the measurement", remedy)?;
                    trials.push(trial);
                }
            }
        }
        if !self.trace.is_empty()
            && let Some(shortest) = trials.iter().map(|trial| trial.timed.end).min()
            && shortest < most_keys(keys)
        {
            job.note(&format!("note: only a prefix of the trace is timed, of {} keys or more; raise --insertions for all of it", Count(shortest as u64)));
        }
        Ok(trials)
    }
}

fn most_keys(keys: &Keys) -> usize {
    if let Keys::Trace(trace) = keys { trace.keys() as usize } else { usize::MAX }
}

fn longest(trials: &[Trial]) -> usize {
    trials.iter().map(|trial| trial.timed.end).max().unwrap_or(0)
}
