//! The settings for other kinds of write and leaf than the paper's.

use clap::{Args, ValueEnum};
use ibufsim_model::base::count::Count;
use ibufsim_traces::fields::{list, one_or_many, text_or_number};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Writes {
    Insert,
    Upsert,
}

#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct WriteSettings {
    /// Whether a repeated key is a new entry, or overwrites the old one [default: insert, or upsert with deletes]
    #[arg(long, value_name = "KIND")]
    pub writes: Option<Writes>,

    /// Take a trace's rows with this value as deletes; repeatable, as --where is
    #[arg(long, value_name = "COLUMN=VALUE")]
    #[serde(deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    pub delete_where: Vec<String>,

    /// Make this share of generated writes delete a live key [default: a random one]
    #[arg(long, value_name = "SHARE[:random|oldest]")]
    #[serde(deserialize_with = "text_or_number")]
    pub deletes: Option<String>,

    /// Use fixed pages of N consecutive integer keys, which never split
    #[arg(long, value_name = "N")]
    pub page_keys: Option<Count>,

    /// Flush a leaf as soon as this many keys wait for it; 0 for no cap
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub leaf_cap: Vec<Count>,

    /// Flush a leaf once a key has waited this many insertions for it, as an engine must to cut its log; 0 for no limit
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub max_wait: Vec<Count>,

    /// Another spelling of --split append:SHARE, which splits the last leaf into pieces this full; under postgres, the fillfactor
    #[arg(long, value_name = "SHARE")]
    pub append_fill: Option<f64>,

    /// Make a Bε-tree: inner nodes have up to this many children, and each a --buffer; 0 for one buffer
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub fanout: Vec<Count>,
}
