//! `ibufsim overhead`.

use std::path::PathBuf;

use super::Context;
use crate::api::Overwrite;
use crate::base::count::Count;
use crate::base::memory;
use crate::experiment::Progress;
use crate::experiment::sweep::{Keys, Sweep};
use crate::input::workload::{
    Conditions, Generated, PolicyChoice, Settings, TraceSettings, Workload, positive,
};
use crate::model::emulator::Config;
use crate::report::printable;
use crate::studies::overhead::{self, Cost, Trial};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim overhead --out costs
  ibufsim overhead --policy golden-gate --buffer 2500 --leaves 1k,10k,100k,1M

A real run is recorded and replayed to the policy alone, on one thread. ns_per_key is the time of
its hooks and ns_per_flush that of a decision, less the replay's and the clock's own time. Each is
the median of the repeats, and its spread is half their range.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    #[command(flatten)]
    policies: PolicyChoice,

    /// Buffer capacities, in keys
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "100,1k,10k,100k,1M")]
    buffer: Vec<Count>,

    /// Sizes of the tree at the start, in leaves
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "10k,100k")]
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

    /// Also write the table, figures and a report to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    #[command(flatten)]
    overwrite: Overwrite,

    #[command(flatten, next_help_heading = "Traces")]
    reading: TraceSettings,
}

pub(super) fn execute(mut args: Args, context: &Context) -> Result<()> {
    let trials = args.trials(context)?;
    let folder =
        args.out.as_deref().map(|out| args.overwrite.open(out, overhead::TITLE, &args.trace)).transpose()?;
    let progress = context.pool.progress;
    progress.add_work(trials.iter().map(|trial| trial.length() as u64).sum());
    let measure = |trial: &Trial| trial.measure().inspect(|_| progress.advance(trial.length() as u64));
    let costs: Vec<Cost> = trials.iter().map(measure).collect::<Result<_>>()?;

    let settings = format!(
        "keys {}, leaf {}, seed {}, {} repeats",
        printable(&args.keys),
        args.leaf,
        args.seed,
        args.repeats
    );
    if let Some(mut folder) = folder {
        folder.files.add_csv("overhead.csv", costs.iter().map(Cost::row))?;
        overhead::page(&costs, settings.clone()).stage(&mut folder.files)?;
        folder.commit()?;
    }
    context.console.print_rows(costs.iter().map(Cost::row), |_| overhead::digest(&costs, &settings))?;
    context.console.print_answer(&overhead::answer(&costs))?;
    args.out.inspect(|out| context.console.note_report(out));
    Ok(())
}

impl Args {
    fn source(&mut self, context: &Context) -> Result<Keys> {
        if self.trace.is_empty() && self.reading == TraceSettings::default() {
            return Ok(Keys::Generated(Generated::Insertions(self.keys.parse()?)));
        }
        let longest = self.buffer.iter().map(|buffer| buffer.0.saturating_mul(3)).max().unwrap_or(0);
        let insertions = Some(Count(longest.saturating_add(self.insertions.0)));
        let settings = Settings {
            trace: self.trace.clone(),
            reading: self.reading.clone(),
            insertions,
            seed: Some(self.seed),
            ..Settings::default()
        };
        let mut sweep = Sweep::plan(&Workload::resolve(settings, context.registry)?, &context.pool)?;
        sweep.trace.iter().for_each(|trace| crate::api::note_trace(trace, context.console));
        let keys = sweep.runs.remove(0).keys;
        (self.keys, self.leaves) = (keys.label().to_owned(), vec![Count(0)]);
        Ok(keys)
    }

    fn trials(&mut self, context: &Context) -> Result<Vec<Trial>> {
        let (keys, config) = (self.source(context)?, Config::default());
        let conditions = Conditions { config, has_weights: keys.has_weights(), has_future: false };
        let (policies, left_out) = self.policies.resolve(context.registry, conditions)?;
        left_out.inspect(|note| context.console.note(note));
        let size = |flag, count: Count| positive(flag, count).map(|_| count.size());
        let (insertions, repeats) =
            (size("--insertions", self.insertions)?, size("--repeats", self.repeats)?);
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
                    let (policy, keys) = (policy.clone(), keys.clone());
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
        Ok(trials)
    }
}
