//! The question that `ibufsim size` is asked.

use std::path::PathBuf;
use std::str::FromStr;

use crate::base::bytes::Bytes;
use crate::base::count::Count;
use crate::input::workload::{
    PAPER_POLICIES, PolicyChoice, RuleSettings, Settings, TraceSettings, WriteSettings, positive,
};
use crate::model::emulator::Config;
use crate::model::reorder::Reorder;
use crate::{Error, Result};

/// A buffer's size, in keys or in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Capacity {
    Keys(Count),
    Bytes(Bytes),
}

impl FromStr for Capacity {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // As a count, `64B` would be 64 billion.
        if text.trim().ends_with(['B', 'b']) {
            text.parse().map(Self::Bytes)
        } else {
            text.parse().map(Self::Keys)
        }
    }
}

#[derive(clap::Args, Clone, Debug)]
pub(crate) struct SizeSettings {
    /// A TOML file of `run`'s settings, whose insertions are the rows; flags override it
    #[arg(value_name = "WORKLOAD.toml")]
    workload: Option<PathBuf>,

    /// Rows written until the index is grown, after any --preload [default: the whole trace]
    #[arg(long, value_name = "N", required_unless_present_any = ["trace", "workload"])]
    rows: Option<Count>,

    /// Key streams; `ibufsim list` describes them [default: uniform]
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "trace")]
    keys: Vec<String>,

    /// Find the smallest buffer that gives this many rows for each page written
    #[arg(long, value_name = "RATIO", conflicts_with = "buffer")]
    target: Option<f64>,

    /// Or predict what these buffers give, in keys or in bytes such as 64MiB; under postgres and sqlite, the rows that a sweep holds
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    buffer: Vec<Capacity>,

    /// Leaf capacities, in keys [default: 160, or as many entries as fit a page]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    leaf: Vec<Count>,

    #[command(flatten)]
    policies: PolicyChoice,

    /// The first seed of the keys and of the policies' coin flips [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<Count>,

    /// Try at least this many consecutive seeds [default: 4, or 2 for a full run of over 5M rows]
    #[arg(long, value_name = "N")]
    repeats: Option<Count>,

    /// Bulk-load the first N keys before the rows are written
    #[arg(long, value_name = "N")]
    preload: Option<Count>,

    /// How full bulk-loaded leaves are, up to 1 [default: 0.7]
    #[arg(long, value_name = "SHARE")]
    fill: Option<f64>,

    /// Take the keys from these files or folders in turn, or from standard input with `-`; with more --rows, they are a sample
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = "Traces")]
    trace: Vec<PathBuf>,

    #[command(flatten, next_help_heading = "Traces")]
    reading: TraceSettings,

    #[command(flatten, next_help_heading = "Writes and leaves")]
    writes: WriteSettings,

    #[command(flatten, next_help_heading = "Engine rules")]
    rules: RuleSettings,
}

/// What is asked of each run of the sweep.
pub(crate) struct Question {
    pub target: Option<f64>,
    buffers: Vec<Capacity>,
    pub fewest_seeds: u64,
}

/// The bytes in an entry, if they are given or follow from the page or the keys.
pub(super) fn entry_bytes(config: &Config) -> Option<f64> {
    config.page.entry.or(config.page.size.map(|page| page as f64 / config.leaf as f64))
}

impl Question {
    /// The buffers to predict, in keys.
    pub fn buffers(&self, config: &Config) -> Result<Vec<usize>> {
        let keys = |capacity: &Capacity| match (*capacity, entry_bytes(config)) {
            (Capacity::Keys(keys), _) => positive("--buffer", keys).map(|_| keys.size()),
            (Capacity::Bytes(bytes), Some(entry)) if bytes.0 as f64 >= entry => {
                Ok((bytes.0 as f64 / entry) as usize)
            }
            (Capacity::Bytes(bytes), Some(_)) => {
                Err(Error::usage(format!("--buffer {bytes} is less than one --entry-size")))
            }
            (Capacity::Bytes(_), None) => Err(Error::usage("a --buffer in bytes needs --entry-size")),
        };
        self.buffers.iter().map(keys).collect()
    }
}

impl SizeSettings {
    /// The question, and a sweep with one run at full size for each thing that it is asked of.
    pub fn resolve(self) -> Result<(Question, Settings)> {
        const MOST_SEEDS: u64 = 1_000;
        if self.target.is_some_and(|target| !(1.0..f64::INFINITY).contains(&target)) {
            return Err(Error::usage("--target must be a number from 1 up: a flush writes at least one row"));
        }
        let flags = Settings {
            leaf: self.leaf,
            keys: self.keys,
            policies: self.policies,
            insertions: self.rows.map(|rows| positive("--rows", rows).map(Count)).transpose()?,
            seed: self.seed,
            repeats: self.repeats,
            preload: self.preload,
            fill: self.fill,
            trace: self.trace,
            reading: self.reading,
            writes: self.writes,
            rules: self.rules,
            ..Settings::default()
        };
        let (mut settings, _) = flags.over_file(self.workload)?;
        if settings.bound {
            return Err(Error::usage("`size` finds no flush bound; take `bound` out of the workload file"));
        }
        let filed = Vec::from_iter(settings.buffer.drain(..).map(Capacity::Keys));
        let buffers = if self.buffer.is_empty() && self.target.is_none() { filed } else { self.buffer };
        if buffers.is_empty() && self.target.is_none() {
            return Err(Error::usage("give --target to find a buffer, or --buffer to learn what one buys"));
        }
        let fewest_seeds = positive("--repeats", settings.repeats.take().unwrap_or(Count(1)))?;
        if fewest_seeds > MOST_SEEDS {
            return Err(Error::usage(format!("--repeats must be at most {}", Count(MOST_SEEDS))));
        }
        choose_what_to_size(&mut settings)?;
        Ok((Question { target: self.target, buffers, fewest_seeds }, settings))
    }
}

/// A --reorder without its size is what is sized. That is the default for an engine without a buffer, unless a policy is named.
fn choose_what_to_size(settings: &mut Settings) -> Result<()> {
    let has_policy = settings.policies != PolicyChoice::default();
    if settings.rules.page_format().is_some() && settings.rules.reorder.is_empty() && !has_policy {
        settings.rules.reorder.push(Reorder::Sweep(0).to_string());
    }
    let orders: Vec<Reorder> =
        settings.rules.reorder.iter().map(|order| order.parse()).collect::<Result<_>>()?;
    let is_sized_here = orders.iter().any(|order| order.is_unsized());
    if is_sized_here && (has_policy || !orders.iter().all(|order| order.is_unsized())) {
        return Err(Error::usage(
            "`size` finds the rows for --reorder sweep or batch, or else a buffer for --policy; leave out --policy and the other reorders, or give each its rows",
        ));
    }
    if is_sized_here {
        settings.buffer = vec![Count(1)];
        settings.skip_idle_policies();
    } else if settings.rules.page_format().is_some() && !has_policy {
        settings.policies.policy = PAPER_POLICIES.map(str::to_owned).into();
    }
    Ok(())
}
