//! The settings that take a list, and so can vary within a sweep. Each is defined here once.

use std::collections::BTreeMap;
use std::fmt;

use ibufsim_model::Result;
use ibufsim_model::base::count::Count;
use ibufsim_model::config::{Config, Splitting};
use serde::{Deserialize, Serialize};

use super::Settings;

/// One item of an axis's list.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Choice {
    Size(u64),
    /// As the user spelt it.
    Name(String),
}

/// A run's choice on each axis that its workload has, by column.
pub(crate) type Choices = BTreeMap<String, Choice>;

pub struct Axis {
    /// Its flag and its field are named likewise, with hyphens.
    pub column: &'static str,
    /// Its name in a sentence.
    pub noun: &'static str,
    /// Whether its column stands among the first of a CSV. Newer ones are appended, so that no column moves.
    pub leads: bool,
    /// What a comparison by cost alone leaves out.
    pub caveat: Option<&'static str>,
    list: List,
}

/// Where the settings have an axis's list, and how an item goes into a run's configuration.
enum List {
    Sizes(fn(&Settings) -> &[Count], fn(&mut Config, Count)),
    Names(fn(&Settings) -> &[String], fn(&mut Config, &str) -> Result<()>),
}

const fn axis(column: &'static str, noun: &'static str, list: List) -> Axis {
    Axis { column, noun, leads: true, caveat: None, list }
}

/// A sweep's rows are in this order, and saved shards depend on it.
pub static AXES: [Axis; 8] = [
    axis("buffer", "buffer", List::Sizes(|given| &given.buffer, |run, keys| run.buffer = keys.size())),
    Axis {
        caveat: Some("A larger leaf is a larger write, which the cost leaves out."),
        ..axis("leaf", "leaf size", List::Sizes(|given| &given.leaf, |run, keys| run.leaf = keys.size()))
    },
    axis(
        "leaf_cap",
        "cap",
        List::Sizes(|given| &given.writes.leaf_cap, |run, keys| run.rules.leaf_cap = Some(keys.size())),
    ),
    Axis {
        caveat: Some("Every inner node has a buffer of its own, so the fanouts differ in buffer space too."),
        ..axis(
            "fanout",
            "fanout",
            List::Sizes(|given| &given.writes.fanout, |run, most| run.rules.fanout = Some(most.size())),
        )
    },
    axis(
        "split",
        "split rule",
        List::Names(
            |given| &given.rules.split,
            |run, name| Splitting::named(name).map(|rule| run.rules.split = rule),
        ),
    ),
    axis(
        "reorder",
        "order",
        List::Names(|given| &given.rules.reorder, |run, name| name.parse().map(|order| run.reorder = order)),
    ),
    Axis {
        leads: false,
        ..axis(
            "checkpoint",
            "period",
            List::Sizes(|given| &given.rules.checkpoint, |run, writes| run.rules.checkpoint = writes.0),
        )
    },
    Axis {
        leads: false,
        ..axis(
            "cache",
            "cache",
            List::Sizes(|given| &given.rules.cache, |run, leaves| run.rules.engine.cache = leaves.size()),
        )
    },
];

impl Axis {
    pub fn flag(&self) -> String {
        format!("--{}", self.column.replace('_', "-"))
    }

    pub fn choices(&self, settings: &Settings) -> Vec<Choice> {
        match self.list {
            List::Sizes(listed, _) => listed(settings).iter().map(|size| Choice::Size(size.0)).collect(),
            List::Names(listed, _) => listed(settings).iter().cloned().map(Choice::Name).collect(),
        }
    }

    /// `choice` must be one of this axis's own.
    pub(super) fn apply(&self, choice: &Choice, config: &mut Config) -> Result<()> {
        match (&self.list, choice) {
            (List::Sizes(_, set), &Choice::Size(size)) => set(config, Count(size)),
            (List::Names(_, set), Choice::Name(name)) => set(config, name)?,
            _ => unreachable!("{choice} is no choice of {}", self.column),
        }
        Ok(())
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size(size) => Count(*size).fmt(f),
            Self::Name(name) => f.write_str(name),
        }
    }
}
