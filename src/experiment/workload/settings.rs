//! The settings of `run` and `size`. One struct is both the flags and the fields of a workload file, so the two
//! cannot drift apart.

use std::path::PathBuf;

use clap::Args;
use ibufsim_model::base::count::Count;
use ibufsim_model::config::Fill;
use ibufsim_traces::TraceSettings;
use ibufsim_traces::fields::{list, one_alone, one_or_many};
use serde::{Deserialize, Serialize};

use super::engine::RuleSettings;
use super::writes::WriteSettings;

const TRACES: &str = "Traces";

/// The flags of `run`: those that it shares with `size`, and a few of its own.
#[derive(Args, Default)]
pub struct RunFlags {
    /// Keys to insert [default: 5M, or the whole trace]
    #[arg(long, value_name = "N")]
    insertions: Option<Count>,

    /// Buffer capacities, in keys [default: 2500]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    buffer: Vec<Count>,

    /// Insertions in each window [default: 50k]
    #[arg(long, value_name = "N")]
    window: Option<Count>,

    /// Also find a number of flushes that no schedule with the same leaves can beat
    #[arg(long)]
    bound: bool,

    /// Also give the merge ratio, the leaves and the skew that theory expects, and with --windows the tight bound
    #[arg(long)]
    theory: bool,

    #[command(flatten)]
    shared: Settings,
}

impl From<RunFlags> for Settings {
    fn from(RunFlags { insertions, buffer, window, bound, theory, shared }: RunFlags) -> Self {
        Self { insertions, buffer, window, bound, theory, ..shared }
    }
}

/// The order of the fields is that of the file, whose hash names a result folder's sweep.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Settings {
    /// The fields that were filled in, and not given by the user.
    #[arg(skip)]
    #[serde(skip)]
    pub defaults: Vec<String>,
    /// Key streams; `ibufsim list` describes them [default: uniform]
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "trace")]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<String>,

    #[command(flatten)]
    #[serde(skip)]
    pub policies: PolicyChoice,

    #[arg(skip)]
    pub insertions: Option<Count>,

    #[arg(skip)]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub buffer: Vec<Count>,

    /// Leaf capacities, in keys [default: 160, or what fits a page]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub leaf: Vec<Count>,

    #[arg(skip)]
    pub window: Option<Count>,

    /// Seed of the keys and of the policies' coin flips [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<Count>,

    /// Run everything with this many consecutive seeds [default: 1]
    #[arg(long, value_name = "N")]
    pub repeats: Option<Count>,

    /// Bulk-load the first N keys before the insertions start
    #[arg(long, value_name = "N")]
    pub preload: Option<Count>,

    /// How full loaded leaves are: one share for an index that was just rebuilt, steady for one that has grown, or a range for one that was built with varied fill [default: 0.7]
    #[arg(long, value_name = "SHARE|LOW:HIGH|steady")]
    pub fill: Option<Fill>,

    #[arg(skip)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub bound: bool,

    #[arg(skip)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub theory: bool,

    /// Take the keys from these files or folders in turn, or from standard input with `-`
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = TRACES)]
    #[serde(
        deserialize_with = "one_or_many",
        serialize_with = "one_alone",
        skip_serializing_if = "Vec::is_empty"
    )]
    pub trace: Vec<PathBuf>,

    #[command(flatten, next_help_heading = TRACES)]
    #[serde(skip)]
    pub reading: TraceSettings,

    #[command(flatten, next_help_heading = "Writes and leaves")]
    #[serde(skip)]
    pub writes: WriteSettings,

    #[command(flatten, next_help_heading = "Engine rules")]
    #[serde(skip)]
    pub rules: RuleSettings,
}

/// The policies to compare, in every command that takes some.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PolicyChoice {
    /// Flush policies, or `all` that can run; `ibufsim list` describes them [default: the paper's three]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub policy: Vec<String>,

    /// Flush the leaf with the highest score, over pending, stored, age, idle and weight; repeatable
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    #[serde(deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    pub score: Vec<String>,
}
