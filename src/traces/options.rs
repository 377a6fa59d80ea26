//! How to read a trace. Whatever is `None` is detected.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use ibufsim_model::base::bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::value::{Column, DateOrder, Decimal, KeyType};
use crate::fields::{column_list, one_or_many, text_or_number};

/// The user's settings for a trace, and what the rest of the workload adds to them.
#[derive(Clone, Debug, Default)]
pub struct TraceOptions {
    pub paths: Vec<PathBuf>,
    /// Named columns that stand in for the files.
    pub in_memory: Option<std::sync::Arc<[(String, Column)]>>,
    pub settings: TraceSettings,
    /// `--where` and `--delete-where`, parsed.
    pub filters: Vec<Filter>,
    pub delete_filters: Vec<Filter>,
    /// Whether the deletes that a format marks are kept.
    pub keeps_deletes: bool,
    /// `None` outside the engines, where a row without a key is no row at all.
    pub nulls: Option<Nulls>,
    pub nulls_come_first: bool,
    /// Set if the keys are to be shuffled.
    pub shuffle_seed: Option<u64>,
}

impl From<TraceSettings> for TraceOptions {
    fn from(settings: TraceSettings) -> Self {
        Self { settings, ..Self::default() }
    }
}

impl TraceOptions {
    /// The columns that the flags name, other than the key's.
    pub fn other_columns(&self) -> impl Iterator<Item = &str> {
        let filters = self.filters.iter().chain(&self.delete_filters).map(|filter| &filter.column);
        filters.chain(&self.settings.times).chain(&self.settings.length).map(String::as_str)
    }

    /// The first flag that makes sense for delimited text alone.
    pub fn layout_flag(&self) -> Option<&'static str> {
        let flags = [
            ("--delimiter", self.settings.delimiter.is_some()),
            ("--header", self.settings.header.is_some()),
            ("--ragged", self.settings.ragged),
        ];
        flags.into_iter().find(|flag| flag.1).map(|flag| flag.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Nulls {
    Keep,
    Skip,
}

/// Keeps the rows that have this value in this column.
#[derive(Clone, Debug)]
pub struct Filter {
    pub column: String,
    pub value: String,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TraceFormat {
    #[value(alias = "csv", alias = "text")]
    Delimited,
    #[value(alias = "oracleGeneral")]
    OracleGeneral,
    Sosd,
    Ycsb,
    Rocksdb,
    Twitter,
    Msr,
    Blkparse,
    Fio,
    #[value(alias = "json-lines", alias = "ndjson")]
    Jsonl,
    Parquet,
}

impl TraceFormat {
    pub fn summary(self) -> &'static str {
        match self {
            Self::Delimited => "one key a line, or columns, also as database shells print them; the default",
            Self::OracleGeneral => "libCacheSim's binary records; every request counts",
            Self::Sosd => "SOSD's sorted binary keys; see --shuffle",
            Self::Ycsb => "YCSB's BasicDB log; INSERT and UPDATE count",
            Self::Rocksdb => "RocksDB's trace_analyzer text; Put, PutEntity and Merge count",
            Self::Twitter => "Twitter's cache traces; all but get, gets and delete count",
            Self::Msr => "MSR Cambridge block traces; writes count, by byte offset",
            Self::Blkparse => "blkparse's text; writes count as they are issued, by device and sector",
            Self::Fio => "fio's iolog, version 2 or 3; writes count, by file and byte offset",
            Self::Jsonl => "JSON Lines; --column names a field, with dots for nested ones",
            Self::Parquet => "Parquet; the column's own type says how keys compare",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Delimiter {
    #[value(alias = "\t", alias = "\\t")]
    Tab,
    #[value(alias = ";")]
    Semicolon,
    #[value(alias = ",")]
    Comma,
    #[value(alias = "|")]
    Pipe,
    #[value(alias = " ")]
    Space,
    // As in Hive's text files. A doc comment would lengthen the help of every value.
    CtrlA,
    None,
}

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// Reading stops after this many keys.
    pub wanted: u64,
    /// More than this are an error, so that an endless input cannot fill the disk.
    pub most: u64,
    pub memory_bytes: f64,
    /// Fails if the reading is to stop.
    pub proceed: &'a dyn Fn() -> ibufsim_model::Result<()>,
}

/// How to read a trace. These mean nothing without one.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct TraceSettings {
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

    /// How keys compare, and under an engine how they are stored [default: detected]
    #[arg(long, value_name = "TYPE")]
    pub key_type: Option<KeyType>,

    /// Under postgres and sqlite: whether NULLs are keys, or are left out as by a partial index [default: keep]
    #[arg(long, value_name = "HOW")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nulls: Option<Nulls>,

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
