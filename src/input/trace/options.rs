//! How to read a trace. Whatever is `None` is detected.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default)]
pub(crate) struct TraceOptions {
    pub path: PathBuf,
    pub format: Option<TraceFormat>,
    pub column: Option<String>,
    pub filters: Vec<Filter>,
    /// Whether the deletes that a format marks are kept.
    pub keeps_deletes: bool,
    pub delete_filters: Vec<Filter>,
    pub key_type: Option<KeyType>,
    pub delimiter: Option<Delimiter>,
    pub header: Option<bool>,
    pub decimal: Option<Decimal>,
    pub date_order: Option<DateOrder>,
    pub ragged: bool,
    /// The seed of a shuffle of the keys.
    pub shuffle: Option<u64>,
}

/// Keeps the rows that have this value in this column.
#[derive(Clone, Debug)]
pub(crate) struct Filter {
    pub column: String,
    pub value: String,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum TraceFormat {
    #[value(alias = "csv", alias = "text")]
    Delimited,
    #[value(alias = "oracleGeneral")]
    OracleGeneral,
    Sosd,
    Ycsb,
    Rocksdb,
    Twitter,
    Msr,
}

impl TraceFormat {
    pub fn summary(self) -> &'static str {
        match self {
            Self::Delimited => "one key a line, or columns; the default",
            Self::OracleGeneral => "libCacheSim's binary records; every request counts",
            Self::Sosd => "SOSD's sorted binary keys; see --shuffle",
            Self::Ycsb => "YCSB's BasicDB log; INSERT and UPDATE count",
            Self::Rocksdb => "RocksDB's trace_analyzer text; Put, PutEntity and Merge count",
            Self::Twitter => "Twitter's cache traces; all but get, gets and delete count",
            Self::Msr => "MSR Cambridge block traces; writes count, by byte offset",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum KeyType {
    Int,
    Float,
    Text,
    Time,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Delimiter {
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
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
}
