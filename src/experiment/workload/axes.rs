//! The settings that take a list, and so can vary within a sweep. Each is defined here once.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use ibufsim_model::base::count::Count;
use ibufsim_model::base::error::BadSetting;
use ibufsim_model::base::lists::drop_repeats;
use ibufsim_model::config::{Config, Splitting};
use ibufsim_model::reorder::Reorder;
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
    Sizes(Field<Count>, fn(&mut Config, Count)),
    /// With the usual spelling of a name, such as `sweep:1000` for `sweep:1k`.
    Names(Field<String>, fn(&mut Config, &str) -> Result<(), BadSetting>, fn(&str) -> String),
}

struct Field<T> {
    get: fn(&Settings) -> &Vec<T>,
    get_mut: fn(&mut Settings) -> &mut Vec<T>,
}

macro_rules! field {
    ($($path:ident).+) => {
        Field { get: |given| &given.$($path).+, get_mut: |given| &mut given.$($path).+ }
    };
}

/// A name that cannot be read is a plug-in's, or is refused later.
fn spelling<T: FromStr + ToString>(name: &str) -> String {
    name.parse::<T>().map_or_else(|_| name.to_owned(), |read| read.to_string())
}

pub(super) fn flag_of(setting: &str) -> String {
    format!("--{}", setting.replace('_', "-"))
}

const fn axis(column: &'static str, noun: &'static str, list: List) -> Axis {
    Axis { column, noun, leads: true, caveat: None, list }
}

/// A sweep's rows are in this order, and saved shards depend on it.
pub static AXES: [Axis; 9] = [
    axis("buffer", "buffer", List::Sizes(field!(buffer), |run, keys| run.buffer = keys.size())),
    Axis {
        caveat: Some("A larger leaf is a larger write, which the cost leaves out."),
        ..axis("leaf", "leaf size", List::Sizes(field!(leaf), |run, keys| run.leaf = keys.size()))
    },
    axis(
        "leaf_cap",
        "cap",
        List::Sizes(field!(writes.leaf_cap), |run, keys| run.rules.leaf_cap = Some(keys.size())),
    ),
    Axis {
        caveat: Some("Every inner node has a buffer of its own, so the fanouts differ in buffer space too."),
        ..axis(
            "fanout",
            "fanout",
            List::Sizes(field!(writes.fanout), |run, most| run.rules.fanout = Some(most.size())),
        )
    },
    axis(
        "split",
        "split rule",
        List::Names(
            field!(rules.split),
            |run, name| Splitting::named(name).map(|rule| run.rules.split = rule),
            spelling::<Splitting>,
        ),
    ),
    axis(
        "reorder",
        "order",
        List::Names(
            field!(rules.reorder),
            |run, name| name.parse().map(|order| run.reorder = order),
            spelling::<Reorder>,
        ),
    ),
    Axis {
        leads: false,
        ..axis(
            "checkpoint",
            "period",
            List::Sizes(field!(rules.checkpoint), |run, writes| run.rules.checkpoint = writes.0),
        )
    },
    Axis {
        leads: false,
        ..axis(
            "cache",
            "cache",
            List::Sizes(field!(rules.cache), |run, leaves| run.rules.engine.cache = leaves.size()),
        )
    },
    Axis {
        leads: false,
        caveat: Some("A longer wait takes a longer log, which the cost leaves out; max wait 0 is no limit."),
        ..axis(
            "max_wait",
            "limit on waiting",
            List::Sizes(field!(writes.max_wait), |run, insertions| run.rules.max_wait = insertions.0),
        )
    },
];

impl Axis {
    pub fn flag(&self) -> String {
        flag_of(self.column)
    }

    pub fn choices(&self, settings: &Settings) -> Vec<Choice> {
        match &self.list {
            List::Sizes(field, _) => (field.get)(settings).iter().map(|size| Choice::Size(size.0)).collect(),
            List::Names(field, ..) => (field.get)(settings).iter().cloned().map(Choice::Name).collect(),
        }
    }

    pub(super) fn drop_repeats(&self, settings: &mut Settings) {
        match &self.list {
            List::Sizes(field, _) => drop_repeats((field.get_mut)(settings), |&size| size),
            List::Names(field, _, spelling) => {
                let names = (field.get_mut)(settings);
                for name in names.iter_mut() {
                    *name = name.trim().to_owned();
                }
                drop_repeats(names, |name| spelling(name));
            }
        }
    }

    /// `choice` must be one of this axis's own.
    pub(super) fn apply(&self, choice: &Choice, config: &mut Config) -> Result<(), BadSetting> {
        match (&self.list, choice) {
            (List::Sizes(_, set), &Choice::Size(size)) => set(config, Count(size)),
            (List::Names(_, set, _), Choice::Name(name)) => set(config, name)?,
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
