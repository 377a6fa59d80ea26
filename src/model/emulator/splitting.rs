//! The split rules by name.

use std::fmt;
use std::str::FromStr;

use crate::model::engine::{innodb, postgres, sqlite};
use crate::model::split::{PageSizes, SplitRule, SplitTraits, append, even};
use crate::model::tree::Code;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Splitting {
    #[default]
    Even,
    /// With how full the last leaf leaves the pieces that it sheds.
    Append(f64),
    Innodb,
    Postgres,
    Sqlite,
}

impl Splitting {
    pub(super) fn rule<C: Code>(self, capacity: usize, page: PageSizes) -> Box<dyn SplitRule<C>> {
        match self {
            Self::Even => Box::new(even::Even),
            Self::Append(fill) => Box::new(append::Append { piece: append::piece(fill, capacity) }),
            Self::Innodb => Box::new(innodb::Innodb::default()),
            Self::Postgres => Box::new(postgres::Postgres::new(capacity, page)),
            Self::Sqlite => Box::new(sqlite::Sqlite),
        }
    }

    pub fn traits(self) -> SplitTraits {
        match self {
            Self::Even | Self::Append(_) => SplitTraits::BY_COUNT,
            Self::Innodb => innodb::SPLIT,
            Self::Postgres => postgres::SPLIT,
            Self::Sqlite => sqlite::SPLIT,
        }
    }

    /// The size of the pieces that the last leaf sheds, if it does.
    pub fn append_piece(self, capacity: usize) -> Option<usize> {
        if let Self::Append(fill) = self { Some(append::piece(fill, capacity)) } else { None }
    }
}

impl FromStr for Splitting {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            "even" => Ok(Self::Even),
            "innodb" => Ok(Self::Innodb),
            "postgres" => Ok(Self::Postgres),
            "sqlite" => Ok(Self::Sqlite),
            other if other.starts_with("append") => {
                match other.strip_prefix("append:").and_then(|fill| fill.parse().ok()) {
                    Some(fill) if fill > 0.0 && fill <= 1.0 => Ok(Self::Append(fill)),
                    _ => Err(Error::usage(format!(
                        "--split `{other}`: say how full, above 0 and up to 1, as in append:0.9"
                    ))),
                }
            }
            other => Err(Error::unknown(
                "--split rule",
                other,
                ["even", "append:F", "innodb", "postgres", "sqlite"],
            )),
        }
    }
}

impl fmt::Display for Splitting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Append(fill) => write!(f, "append:{fill}"),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}
