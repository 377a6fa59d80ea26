//! `ibufsim overhead`.

use std::path::{Path, PathBuf};

use ibufsim_experiment::sweep::Keys;
use ibufsim_experiment::workload::{
    Conditions, Generated, PolicyChoice, Settings, TraceSettings, Workload, flagged, positive,
};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::drop_repeats;
use ibufsim_model::base::memory;
use ibufsim_model::base::text::printable;
use ibufsim_model::config::Config;

use super::device::Device;
use super::report::{Overheads, column_names};
use super::trial::Trial;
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

    /// Insertions to time after the warm-up; never fewer than the buffer holds
    #[arg(long, value_name = "N", default_value = "200k")]
    insertions: Count,

    /// Times to repeat each measurement
    #[arg(long, value_name = "N", default_value = "5")]
    repeats: Count,

    /// Seed of the keys and of the policies' coin flips
    #[arg(long, value_name = "N", default_value = "1")]
    seed: Count,

    /// Also time a real tree, in a temporary file of at most 1 GiB in this folder
    #[arg(long, value_name = "DIR")]
    device: Option<PathBuf>,

    /// The longest that each run on --device is warmed up, and then timed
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
        let trials = self.trials(job)?;
        let device = self.open_device(&trials, job)?;
        self.out.saving(&self.trace, || self.measure(&trials, device.as_ref(), job))
    }
}

impl Args {
    fn measure(&self, trials: &[Trial], device: Option<&Device>, job: &Job) -> Result<Overheads> {
        let progress = job.pool.progress;
        progress.add_work(trials.iter().map(|trial| trial.length() as u64).sum());
        let mut costs = Vec::new();
        let mut speeds = Vec::new();
        for trial in trials {
            costs.push(trial.measure()?);
            speeds.extend(device.map(|device| device.measure(trial)).transpose()?);
            progress.advance(trial.length() as u64);
        }
        if speeds.iter().any(Option::is_none) {
            job.note("warning: some runs on --device ended in their warm-up, and have no speed; raise --seconds or --insertions");
        }
        let mut settings = format!(
            "keys {}, leaf {}, seed {}, {}",
            printable(&self.keys),
            self.leaf,
            self.seed,
            self.repeats.of("repeat")
        );
        let longest = trials.iter().map(Trial::length).max().unwrap_or(0);
        if !self.trace.is_empty() && longest < trials[0].most_keys() {
            settings += &format!(", up to the first {} keys", Count(longest as u64));
        }
        let growth = match device.zip(trials.last()) {
            Some((device, trial)) if self.out.folder().is_some() => device.as_it_grows(trial)?,
            _ => Vec::new(),
        };
        Ok(Overheads { costs, speeds, growth, settings })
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

    fn open_device(&self, trials: &[Trial], job: &Job) -> Result<Option<Device>> {
        let Some(folder) = &self.device else { return Ok(None) };
        if !(0.01..=3600.0).contains(&self.seconds) {
            return Err(Error::usage("--seconds must be from 0.01 to 3600"));
        }
        let device = Device::open(folder, std::time::Duration::from_secs_f64(self.seconds))?;
        trials.iter().try_for_each(|trial| device.check(trial))?;
        if !device.is_direct {
            job.note(&format!("warning: the file system of {} cannot bypass the cache, so these are times of memory, not of a disk", folder.display()));
        }
        Ok(Some(device))
    }

    fn source(&mut self, job: &Job) -> Result<Keys> {
        if self.trace.is_empty() && self.reading == TraceSettings::default() {
            return Ok(Keys::Generated(Generated::Insertions(self.keys.parse()?)));
        }
        let longest = self.buffer.iter().map(|buffer| buffer.0.saturating_mul(3)).max().unwrap_or(0);
        let insertions = Some(Count(longest.saturating_add(self.insertions.0).saturating_add(1)));
        let settings = Settings {
            trace: self.trace.clone(),
            reading: self.reading.clone(),
            insertions,
            seed: Some(self.seed),
            ..Settings::default()
        };
        let keys = job.plan(&mut Workload::resolve(settings, job.registry)?)?.runs.remove(0).keys;
        self.keys = keys.label().to_owned();
        self.leaves = vec![Count(0)];
        Ok(keys)
    }

    fn trials(&mut self, job: &Job) -> Result<Vec<Trial>> {
        let keys = self.source(job)?;
        let config = Config::default();
        let conditions = Conditions {
            config,
            has_weights: keys.has_weights() && self.device.is_none(),
            has_future: false,
        };
        let (policies, left_out) = self.policies.resolve(job.registry, conditions)?;
        if let Some(note) = &left_out {
            job.note(note);
        }
        let size = |flag, count: Count| positive(flag, count).map(|_| count.size());
        let insertions = size("--insertions", self.insertions)?;
        let repeats = size("--repeats", self.repeats)?;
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
                let config = Config::default().buffer(buffer.size()).leaf(self.leaf.size()).seed(self.seed.0);
                config.check().map_err(flagged)?;
                for policy in &policies {
                    let policy = policy.clone();
                    let keys = keys.clone();
                    let leaves = if self.trace.is_empty() { size("--leaves", leaves)? } else { 0 };
                    let trial = Trial { policy, keys, config, leaves, insertions, repeats };
                    let remedy = "lower --leaves, --buffer or --insertions";
                    memory::require(trial.working_bytes(), job.pool.memory_bytes, "the measurement", remedy)?;
                    trials.push(trial);
                }
            }
        }
        if let Some(shortest) = trials
            .iter()
            .map(Trial::length)
            .min()
            .filter(|&length| length < trials[0].most_keys() && !self.trace.is_empty())
        {
            job.note(&format!("note: only a prefix of the trace is timed, of {} keys or more; raise --insertions for all of it", Count(shortest as u64)));
        }
        Ok(trials)
    }
}
