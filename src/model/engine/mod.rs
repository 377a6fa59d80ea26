//! The engines. Each folder owns an engine's defaults, its page layout, its split rule, the pages that a split
//! touches, and what it cannot go with. The rest of the program reads those as data.

pub(crate) mod innodb;
pub(crate) mod postgres;
mod preset;
pub(crate) mod sqlite;

pub(crate) use preset::{EngineRules, Preset};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Engine {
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
