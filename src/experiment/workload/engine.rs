//! The settings of an engine's rules.

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::engine::{EngineRules, Preset, innodb, postgres, sqlite};
use ibufsim_model::split::PageLayout;
use ibufsim_model::{Error, Result};
use ibufsim_traces::fields::{list, one_alone};
use serde::{Deserialize, Serialize};

const MOST_READS: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    Paper,
    Mysql,
    Mariadb,
    Postgres,
    Sqlite,
}

impl Engine {
    /// The paper's model has none.
    pub fn preset(self) -> Option<&'static Preset> {
        match self {
            Self::Paper => None,
            Self::Mysql => Some(&innodb::MYSQL),
            Self::Mariadb => Some(&innodb::MARIADB),
            Self::Postgres => Some(&postgres::PRESET),
            Self::Sqlite => Some(&sqlite::PRESET),
        }
    }
}

#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct RuleSettings {
    /// A preset of the rules below, the sizes and the policy; other flags override it [default: paper]
    #[arg(long, value_name = "NAME")]
    pub engine: Option<Engine>,

    /// How full leaves split: even, share:SHARE, append:SHARE, innodb, postgres or sqlite [default: even]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub split: Vec<String>,

    /// Count a page image for each leaf that changes in a period of this many writes: a checkpoint, or a transaction
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", serialize_with = "one_alone", skip_serializing_if = "Vec::is_empty")]
    pub checkpoint: Vec<Count>,

    /// The size of a leaf page, such as 16KiB; with --entry-size it sets --leaf [default: the engine's]
    #[arg(long, value_name = "BYTES")]
    pub page_size: Option<Bytes>,

    /// What a key takes in a page, with its pointer [default: from the engine and the key's type]
    #[arg(long, value_name = "BYTES")]
    pub entry_size: Option<Bytes>,

    /// Hold N rows back in the application and order them: none, batch:N or sweep:N [default: none]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", skip_serializing_if = "Vec::is_empty")]
    pub reorder: Vec<String>,

    /// Keep this many leaves in an LRU cache; they take keys directly
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[serde(deserialize_with = "list", serialize_with = "one_alone", skip_serializing_if = "Vec::is_empty")]
    pub cache: Vec<Count>,

    /// Point reads of existing keys, for each insertion; reading a leaf merges what waits for it
    #[arg(long, value_name = "RATE")]
    pub reads: Option<f64>,

    /// Also flush once every N insertions, full or not; 0 for never
    #[arg(long, value_name = "N")]
    pub background: Option<Count>,

    /// Make --background the time for each leaf written, however many a group holds
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub background_by_leaf: Option<bool>,

    /// Flush leaves in aligned groups of N page numbers
    #[arg(long, value_name = "N")]
    pub group: Option<Count>,

    /// Flush a leaf as soon as it might overflow, by InnoDB's free-space bitmap
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub early_flush: Option<bool>,

    /// Another spelling of --split innodb, which splits at the insertion point when keys come in sequence
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub sequential_split: Option<bool>,

    /// Read the leaves on either side of one that splits, which merges what waits for them
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub split_reads: Option<bool>,

    /// Order the buffer by page number, as InnoDB does; golden-gate then goes in that order
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub page_order: Option<bool>,

    /// Flush only when a key finds the buffer full; if its own leaf is flushed, it goes in directly
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub refusal: Option<bool>,
}

impl RuleSettings {
    pub fn preset(&self) -> Option<&'static Preset> {
        self.engine?.preset()
    }

    /// What a user must know before relying on the preset.
    pub fn known_limit(&self) -> Option<&'static str> {
        self.preset()?.known_limit
    }

    pub fn layout(&self) -> Option<&'static PageLayout> {
        self.preset()?.layout
    }

    /// What the engine calls the period of --checkpoint.
    pub fn period(&self) -> &'static str {
        self.preset().map(|preset| preset.period).unwrap_or_default().name()
    }

    pub(super) fn resolve(&self) -> Result<EngineRules> {
        let reads = self.reads.unwrap_or(0.0);
        if !(0.0..=MOST_READS).contains(&reads) {
            return Err(Error::usage(format!("--reads must be from 0 to {MOST_READS}, not {reads}")));
        }
        Ok(EngineRules {
            cache: self.cache.iter().map(|leaves| leaves.size()).max().unwrap_or(0),
            reads,
            background: self.background.map_or(0, |every| every.0),
            // Not filled into the settings, whose hash names the folders of earlier releases.
            background_by_leaf: self
                .background_by_leaf
                .unwrap_or(self.preset().is_some_and(|preset| preset.rules.background_by_leaf)),
            group: self.group.map_or(0, Count::size),
            early_flush: self.early_flush.unwrap_or(false),
            split_reads: self.split_reads.unwrap_or(false),
            page_order: self.page_order.unwrap_or(false),
            refusal: self.refusal.unwrap_or(false),
        })
    }
}
