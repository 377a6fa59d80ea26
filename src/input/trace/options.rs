//! How to read a trace. Whatever is `None` is detected.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::value::{Column, DateOrder, Decimal, KeyType};

#[derive(Clone, Debug, Default)]
pub(crate) struct TraceOptions {
    pub paths: Vec<PathBuf>,
    /// Named columns that stand in for the files.
    pub in_memory: Option<std::sync::Arc<[(String, Column)]>>,
    pub format: Option<TraceFormat>,
    pub column: Option<String>,
    pub record: Option<String>,
    pub times: Option<String>,
    pub length: Option<String>,
    pub length_unit: Option<u64>,
    pub key_unit: Option<u64>,
    pub block: Option<u64>,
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

impl TraceOptions {
    /// The columns that the flags name, other than the key's.
    pub fn other_columns(&self) -> impl Iterator<Item = &str> {
        let filters = self.filters.iter().chain(&self.delete_filters).map(|filter| &filter.column);
        filters.chain(&self.times).chain(&self.length).map(String::as_str)
    }

    /// The first flag that makes sense for delimited text alone.
    pub fn layout_flag(&self) -> Option<&'static str> {
        let flags = [
            ("--delimiter", self.delimiter.is_some()),
            ("--header", self.header.is_some()),
            ("--ragged", self.ragged),
        ];
        flags.into_iter().find(|flag| flag.1).map(|flag| flag.0)
    }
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
    // As in Hive's text files. A doc comment would lengthen the help of every value.
    CtrlA,
    None,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// Reading stops after this many keys.
    pub wanted: u64,
    /// More than this are an error, so that an endless input cannot fill the disk.
    pub most: u64,
    pub memory_bytes: f64,
    /// Fails if the reading is to stop.
    pub proceed: &'a dyn Fn() -> crate::Result<()>,
}
