//! The settings of `ibufsim run`. One struct is both the flags and the fields of a workload file,
//! so the two cannot drift apart.

use std::path::PathBuf;

use clap::Args;
use clap::builder::BoolishValueParser;
use serde::{Deserialize, Serialize};

use super::engine::RuleSettings;
use super::fields::{column_list, list, one_alone, one_or_many, text_or_number};
use super::writes::WriteSettings;
use crate::base::bytes::Bytes;
use crate::base::count::Count;
use crate::input::trace::{DateOrder, Decimal, Delimiter, KeyType, TraceFormat};

const TRACES: &str = "Traces";

#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(crate) struct Settings {
    /// Key streams; `ibufsim list` describes them [default: uniform]
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "trace")]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<String>,

    #[command(flatten)]
    #[serde(skip)]
    pub policies: PolicyChoice,

    /// Keys to insert [default: 5M, or the whole trace]
    #[arg(long, value_name = "N")]
    pub insertions: Option<Count>,

    /// Buffer capacities, in keys [default: 2500]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub buffer: Vec<Count>,

    /// Leaf capacities, in keys [default: 160, or what fits a page]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub leaf: Vec<Count>,

    /// Insertions in each window [default: 50k]
    #[arg(long, value_name = "N")]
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

    /// How full bulk-loaded leaves are, up to 1 [default: 0.7]
    #[arg(long, value_name = "SHARE")]
    pub fill: Option<f64>,

    /// Also find a number of flushes that no schedule with the same leaves can beat
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub bound: bool,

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
pub(crate) struct PolicyChoice {
    /// Flush policies, or `all` that can run; `ibufsim list` describes them [default: the paper's three]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub policy: Vec<String>,

    /// Flush the leaf with the highest score, over pending, stored, age, idle and weight; repeatable
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    #[serde(deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    pub score: Vec<String>,
}

/// How to read a trace. These mean nothing without one.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(crate) struct TraceSettings {
    /// The trace's layout; compression is detected [default: by its content or name]
    #[arg(long, value_name = "NAME")]
    pub trace_format: Option<TraceFormat>,

    /// The column with the keys, by name or by number from 1; several, as in A,B, make a composite key
    #[arg(long, value_name = "NAME|NUMBER")]
    #[serde(deserialize_with = "column_list")]
    pub column: Option<String>,

    /// Keep only the rows with this value; repeated, one column may have either value, and each column must match
    #[arg(long, value_name = "COLUMN=VALUE")]
    #[serde(deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    pub r#where: Vec<String>,

    /// Read fixed binary records, described as Python's struct does, such as '<IQIq'
    #[arg(long, value_name = "LAYOUT")]
    pub record: Option<String>,

    /// Repeat each row's key as often as this column says
    #[arg(long, value_name = "COLUMN")]
    #[serde(deserialize_with = "text_or_number")]
    pub times: Option<String>,

    /// Take each row as a request of this length; its keys are the blocks that it touches
    #[arg(long, value_name = "COLUMN")]
    #[serde(deserialize_with = "text_or_number")]
    pub length: Option<String>,

    /// Bytes in a unit of --length [default: 1]
    #[arg(long, value_name = "BYTES")]
    pub length_unit: Option<Bytes>,

    /// Bytes in a unit of a request's key, such as 512 for sectors [default: 1]
    #[arg(long, value_name = "BYTES")]
    pub key_unit: Option<Bytes>,

    /// The size of a block; formats that know their lengths need nothing else [default: 4096]
    #[arg(long, value_name = "BYTES")]
    pub block: Option<Bytes>,

    /// How keys compare [default: detected]
    #[arg(long, value_name = "TYPE")]
    pub key_type: Option<KeyType>,

    /// What separates columns [default: detected]
    #[arg(long, value_name = "NAME")]
    pub delimiter: Option<Delimiter>,

    /// Whether the table has a header [default: detected]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,

    /// The decimal mark; the other one may separate thousands [default: detected]
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,

    /// How to read a date like 01/02/2024 [default: detected]
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,

    /// Accept rows with more or fewer fields than the others
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub ragged: bool,

    /// Put the keys in a random order, from --seed
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shuffle: bool,
}

/// Lets every listed field of `$over` that is set replace that of `$base`.
macro_rules! override_fields {
    ($base:expr, $over:expr; $($field:ident),*) => {
        $(if is_set(&$over.$field) {
            $base.$field = $over.$field;
        })*
    };
}

fn is_set<T: Default + PartialEq>(value: &T) -> bool {
    *value != T::default()
}

impl Settings {
    /// These settings, with whatever `flags` sets in their place.
    pub fn overridden_by(mut self, flags: Self) -> Self {
        // Streams and a trace exclude each other, so a flag for one drops the file's other.
        if is_set(&flags.keys) {
            (self.trace, self.reading, self.writes.delete_where) = Default::default();
        }
        if is_set(&flags.trace) {
            (self.keys, self.writes.deletes) = Default::default();
        }
        // Likewise the three ways to name a split rule.
        if is_set(&flags.rules.split) {
            (self.writes.append_fill, self.rules.sequential_split) = (None, None);
        }
        if flags.writes.append_fill.is_some() || flags.rules.sequential_split == Some(true) {
            self.rules.split.clear();
        }
        override_fields!(self, flags; keys, policies, insertions, buffer, leaf, window, seed, repeats, preload, fill, bound, trace);
        override_fields!(self.reading, flags.reading; trace_format, column, r#where, record, times, length, length_unit, key_unit, block, key_type, delimiter, header, decimal, date_order, ragged, shuffle);
        override_fields!(self.writes, flags.writes; writes, delete_where, deletes, page_keys, leaf_cap, append_fill, fanout);
        override_fields!(self.rules, flags.rules; engine, split, checkpoint, page_size, entry_size, reorder, cache, reads, background, background_by_leaf, group, early_flush, sequential_split, split_reads, page_order, refusal);
        self
    }
}
