//! `ibufsim overhead`.

use std::path::PathBuf;

use ibufsim_experiment::sweep::{Keys, Sweep};
use ibufsim_experiment::workload::{
    Conditions, Generated, PolicyChoice, Settings, TraceSettings, Workload, positive,
};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::memory;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::base::text::printable;
use ibufsim_model::config::Config;

use super::Context;
use crate::api::Overwrite;
use crate::studies::overhead::{self, Cost, Device, Trial};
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
pub(super) struct Args {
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

    /// Also write the table, figures and a report to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    #[command(flatten)]
    overwrite: Overwrite,

    #[command(flatten, next_help_heading = "Traces")]
    reading: TraceSettings,
}

pub(super) fn execute(mut args: Args, context: &Context) -> Result<()> {
    args.fill_in_sizes();
    let trials = args.trials(context)?;
    let device = args.open_device(&trials, context)?;
    let folder =
        args.out.as_deref().map(|out| args.overwrite.open(out, overhead::TITLE, &args.trace)).transpose()?;
    let progress = context.pool.progress;
    progress.add_work(trials.iter().map(|trial| trial.length() as u64).sum());
    let mut costs = Vec::<Cost>::new();
    let mut speeds = Vec::new();
    for trial in &trials {
        costs.push(trial.measure()?);
        speeds.extend(device.as_ref().map(|device| device.measure(trial)).transpose()?);
        progress.advance(trial.length() as u64);
    }
    if speeds.iter().any(Option::is_none) {
        context.console.note("warning: some runs on --device ended in their warm-up, and have no speed; raise --seconds or --insertions");
    }
    let mut settings = format!(
        "keys {}, leaf {}, seed {}, {}",
        printable(&args.keys),
        args.leaf,
        args.seed,
        args.repeats.of("repeat")
    );
    if let Some(longest) = trials
        .iter()
        .map(Trial::length)
        .max()
        .filter(|&longest| longest < trials[0].most_keys() && !args.trace.is_empty())
    {
        settings += &format!(", up to the first {} keys", Count(longest as u64));
    }
    if let Some(mut folder) = folder {
        let growth = device
            .as_ref()
            .zip(trials.last())
            .map(|(device, trial)| device.as_it_grows(trial))
            .transpose()?;
        folder.files.add_csv("overhead.csv", overhead::rows(&costs, &speeds))?;
        overhead::page(&costs, &speeds, &growth.unwrap_or_default(), settings.clone())
            .stage(&mut folder.files)?;
        folder.commit()?;
    }
    context
        .console
        .print_rows(overhead::rows(&costs, &speeds), |_| overhead::digest(&costs, &speeds, &settings))?;
    context.console.print_answer(&overhead::answer(&costs, &speeds))?;
    if let Some(out) = &args.out {
        context.console.note_report(out);
    }
    Ok(())
}

impl Args {
    /// A disk is slow, so it gets fewer.
    fn fill_in_sizes(&mut self) {
        let (buffers, leaves): (&[u64], &[u64]) = match self.device {
            Some(_) => (&[2_500, 25_000], &[10_000]),
            None => (&[100, 1_000, 10_000, 100_000, 1_000_000], &[10_000, 100_000]),
        };
        for (list, usual) in [(&mut self.buffer, buffers), (&mut self.leaves, leaves)] {
            let given = if list.is_empty() {
                usual.iter().copied().map(Count).collect()
            } else {
                std::mem::take(list)
            };
            *list = ibufsim_model::base::lists::group_by(given, |size| *size)
                .iter()
                .map(|same| same[0])
                .collect();
        }
    }

    fn open_device(&self, trials: &[Trial], context: &Context) -> Result<Option<Device>> {
        let Some(folder) = &self.device else { return Ok(None) };
        if !(0.01..=3600.0).contains(&self.seconds) {
            return Err(Error::usage("--seconds must be from 0.01 to 3600"));
        }
        let device = Device::open(folder, std::time::Duration::from_secs_f64(self.seconds))?;
        trials.iter().try_for_each(|trial| device.check(trial))?;
        if !device.is_direct {
            context.console.note(&format!("warning: the file system of {} cannot bypass the cache, so these are times of memory, not of a disk", folder.display()));
        }
        Ok(Some(device))
    }
    fn source(&mut self, context: &Context) -> Result<Keys> {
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
        let mut sweep = Sweep::plan(&Workload::resolve(settings, context.registry)?, &context.pool)?;
        if let Some(trace) = &sweep.trace {
            crate::api::note_trace(trace, context.console);
        }
        let keys = sweep.runs.remove(0).keys;
        self.keys = keys.label().to_owned();
        self.leaves = vec![Count(0)];
        Ok(keys)
    }

    fn trials(&mut self, context: &Context) -> Result<Vec<Trial>> {
        let keys = self.source(context)?;
        let config = Config::default();
        let conditions = Conditions {
            config,
            has_weights: keys.has_weights() && self.device.is_none(),
            has_future: false,
        };
        let (policies, left_out) = self.policies.resolve(context.registry, conditions)?;
        if let Some(note) = &left_out {
            context.console.note(note);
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
                config.check()?;
                for policy in &policies {
                    let policy = policy.clone();
                    let keys = keys.clone();
                    let leaves = if self.trace.is_empty() { size("--leaves", leaves)? } else { 0 };
                    let trial = Trial { policy, keys, config, leaves, insertions, repeats };
                    let remedy = "lower --leaves, --buffer or --insertions";
                    memory::require(
                        trial.working_bytes(),
                        context.pool.memory_bytes,
                        "the measurement",
                        remedy,
                    )?;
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
            context.console.note(&format!("note: only a prefix of the trace is timed, of {} keys or more; raise --insertions for all of it", Count(shortest as u64)));
        }
        Ok(trials)
    }
}
