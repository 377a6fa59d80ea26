//! The question that `ibufsim size` is asked.

use std::path::PathBuf;

use ibufsim_experiment::workload::{PAPER_POLICIES, PolicyChoice, Settings, positive};
use ibufsim_model::base::bytes::{Amount, Bytes};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::config::Config;
use ibufsim_model::reorder::Reorder;
use ibufsim_traces::Nulls;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

#[derive(clap::Args, Clone, Debug)]
#[command(
    mut_arg("repeats", |flag| flag.help("Try at least this many consecutive seeds [default: 4, or 2 for a full run of over 5M rows]")),
    mut_arg("max_wait", |flag| flag.value_name("N")),
    mut_arg("trace", |flag| flag.help("Take the keys from these files or folders in turn, or from standard input with `-`; with more --rows, they are a sample"))
)]
pub(crate) struct SizeSettings {
    /// A TOML file of `run`'s settings, whose insertions are the rows; flags override it
    #[arg(value_name = "WORKLOAD.toml")]
    workload: Option<PathBuf>,

    /// Rows written until the index is grown, after any --preload [default: the whole trace]
    #[arg(long, value_name = "N", required_unless_present_any = ["trace", "workload"])]
    rows: Option<Count>,

    /// Find the smallest buffer that gives this many rows for each page written
    #[arg(long, value_name = "RATIO", conflicts_with = "buffer")]
    target: Option<f64>,

    /// Or predict what these buffers give, in keys or in bytes such as 64MiB; under postgres and sqlite, the rows that a sweep holds
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    buffer: Vec<Amount>,

    /// Or predict what this much memory gives, for the entries and the policy's own state together
    #[arg(long, value_name = "BYTES", conflicts_with_all = ["buffer", "target"])]
    budget: Option<Bytes>,

    #[command(flatten)]
    shared: Settings,
}

/// What `size` varies.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Varied {
    /// The capacity of the tree's buffer.
    Buffer,
    /// The rows that the application's reorder holds.
    HeldRows,
}

impl Varied {
    pub fn set(self, config: Config, size: usize) -> Config {
        match self {
            Self::Buffer => config.buffer(size),
            Self::HeldRows => Config { reorder: config.reorder.with_rows(size as u64), ..config },
        }
    }
}

/// What is asked of each run of the sweep.
pub(crate) struct Question {
    pub varied: Varied,
    pub target: Option<f64>,
    pub budget: Option<Bytes>,
    buffers: Vec<Amount>,
    pub fewest_seeds: u64,
}

/// The bytes in an entry, if they are given or follow from the page or the keys.
pub(super) fn entry_bytes(config: &Config) -> Option<f64> {
    config.page.entry.or(config.page.size.map(|page| page as f64 / config.leaf as f64))
}

impl Question {
    /// The buffers to predict, in keys.
    pub fn buffers(&self, config: &Config) -> Result<Vec<usize>> {
        if self.budget.is_some() && (entry_bytes(config).is_none() || config.fanout().is_some()) {
            return Err(Error::usage(if config.fanout().is_some() {
                "--budget cannot go with --fanout: every inner node has a buffer"
            } else {
                "--budget needs --entry-size"
            }));
        }
        let keys = |amount: &Amount| match (*amount, entry_bytes(config)) {
            (Amount::Count(keys), _) => positive("--buffer", keys).map(|_| keys.size()),
            (Amount::Bytes(bytes), Some(entry)) if bytes.0 as f64 >= entry => {
                Ok((bytes.0 as f64 / entry) as usize)
            }
            (Amount::Bytes(bytes), Some(_)) => {
                Err(Error::usage(format!("--buffer {bytes} is less than one entry")))
            }
            (Amount::Bytes(_), None) => Err(Error::usage("a --buffer in bytes needs --entry-size")),
        };
        self.buffers.iter().map(keys).collect()
    }

    /// The settings of a sweep without what is varied, as a workload file that asks the same again.
    pub fn without_varied(&self, mut settings: Settings) -> Settings {
        settings.buffer.clear();
        settings.defaults.clear();
        if self.varied == Varied::HeldRows {
            for order in &mut settings.rules.reorder {
                order.truncate(order.find(':').unwrap_or(order.len()));
            }
        }
        settings
    }
}

impl SizeSettings {
    /// The question, and a sweep with one run at full size for each thing that it is asked of.
    pub fn resolve(self, progress: &dyn Progress) -> Result<(Question, Settings)> {
        const MOST_SEEDS: u64 = 1_000;
        if self.target.is_some_and(|target| !(1.0..f64::INFINITY).contains(&target)) {
            return Err(Error::usage("--target must be a number from 1 up: a flush writes at least one row"));
        }
        let insertions = self.rows.map(|rows| positive("--rows", rows).map(Count)).transpose()?;
        let (mut settings, _) = Settings { insertions, ..self.shared }.over_file(self.workload, progress)?;
        if settings.bound {
            return Err(Error::usage("`size` finds no flush bound; take `bound` out of the workload file"));
        }
        if settings.reading.nulls == Some(Nulls::Skip) {
            return Err(Error::usage(
                "`size` cannot go with --nulls skip; take those rows out of the trace, and lower --checkpoint to match",
            ));
        }
        if settings.theory {
            return Err(Error::usage("`size` has no --theory; take `theory` out of the workload file"));
        }
        if settings.writes.max_wait.len() > 1 {
            return Err(Error::usage("`size` takes one --max-wait; `run` compares several"));
        }
        let filed = Vec::from_iter(settings.buffer.drain(..).map(Amount::Count));
        let is_searched = self.target.is_some() || self.budget.is_some();
        let buffers = if self.buffer.is_empty() && !is_searched { filed } else { self.buffer };
        if buffers.is_empty() && !is_searched {
            return Err(Error::usage(
                "give --target to find a buffer, or --buffer or --budget to learn what one buys",
            ));
        }
        let fewest_seeds = positive("--repeats", settings.repeats.take().unwrap_or(Count(1)))?;
        if fewest_seeds > MOST_SEEDS {
            return Err(Error::usage(format!("--repeats must be at most {}", Count(MOST_SEEDS))));
        }
        let varied = choose_what_to_vary(&mut settings)?;
        Ok((Question { varied, target: self.target, budget: self.budget, buffers, fewest_seeds }, settings))
    }
}

/// A --reorder without its rows is what is sized. That is the default for an engine without a buffer, unless a
/// policy is named.
fn choose_what_to_vary(settings: &mut Settings) -> Result<Varied> {
    let has_policy = settings.policies != PolicyChoice::default();
    let is_unbuffered = settings.rules.preset().is_some_and(|preset| preset.buffer.is_none());
    let orders = &mut settings.rules.reorder;
    if is_unbuffered && orders.is_empty() && !has_policy {
        orders.push(Reorder::Elevator(1).kind().to_owned());
    }
    let holding_one = |name: &String| {
        [Reorder::Batch(1), Reorder::Elevator(1)].into_iter().find(|order| order.kind() == name.trim())
    };
    let to_size = Vec::from_iter(orders.iter().filter_map(holding_one));
    if to_size.is_empty() {
        if is_unbuffered && !has_policy {
            settings.policies.policy = PAPER_POLICIES.map(str::to_owned).into();
        }
        return Ok(Varied::Buffer);
    }
    if has_policy || to_size.len() < orders.len() {
        return Err(Error::usage(
            "`size` finds the rows for --reorder sweep or batch, or else a buffer for --policy; leave out --policy and the other reorders, or give each its rows",
        ));
    }
    *orders = to_size.iter().map(Reorder::to_string).collect();
    settings.buffer = vec![Count(1)];
    settings.skip_idle_policies();
    Ok(Varied::HeldRows)
}
