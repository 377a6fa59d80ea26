//! The split rules by name.

use std::fmt;
use std::str::FromStr;

use crate::base::error::BadSetting;
use crate::engine::{innodb, postgres, sqlite};
use crate::split::{PageSizes, SplitTraits, Splitter, append, by_rule, even};
use crate::tree::Code;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Splitting {
    #[default]
    Even,
    /// With how full the last leaf leaves the pieces that it sheds.
    Append(f64),
    /// With the share of a full leaf's keys that stay on the left.
    Share(f64),
    /// A user's rule, which is handed to the emulator beside its configuration.
    Plugin,
    Innodb,
    /// With the index's fillfactor, if it is not the usual one.
    Postgres(Option<f64>),
    Sqlite,
}

impl Splitting {
    /// As users write them.
    pub const NAMES: [&str; 6] = ["even", "append:F", "share:F", "innodb", "postgres", "sqlite"];

    /// A name that is none of ours is taken for a plug-in's. Only a registry can tell whether there is one.
    pub fn named(name: &str) -> Result<Self, BadSetting> {
        if Self::is_built_in(name) { name.parse() } else { Ok(Self::Plugin) }
    }

    pub fn is_built_in(name: &str) -> bool {
        Self::NAMES.iter().any(|known| known.split(':').next() == name.trim().split(':').next())
    }

    /// What a fill for appended keys makes of an engine's rule.
    pub fn with_append_fill(self, fill: f64) -> Self {
        if let Self::Postgres(_) = self { Self::Postgres(Some(fill)) } else { Self::Append(fill) }
    }

    /// The sizes into which it cuts so many keys, if those depend on nothing else.
    pub fn sizes(self, total: usize, capacity: usize) -> Option<Vec<usize>> {
        match self {
            Self::Even => Some(even::fitting(total, capacity).collect()),
            Self::Share(share) => Some(by_rule::Share(share).sizes(total, capacity)),
            _ => None,
        }
    }

    pub(crate) fn rule<C: Code>(self, capacity: usize, page: PageSizes) -> Box<dyn Splitter<C>> {
        match self {
            Self::Share(share) => Box::new(by_rule::Share(share)),
            Self::Even | Self::Plugin => Box::new(even::Even),
            Self::Append(fill) => Box::new(append::Append { piece: append::piece(fill, capacity) }),
            Self::Innodb => Box::new(innodb::Innodb::default()),
            Self::Postgres(fill) => Box::new(postgres::Postgres::new(capacity, page, fill)),
            Self::Sqlite => Box::new(sqlite::Sqlite),
        }
    }

    pub fn traits(self) -> SplitTraits {
        match self {
            Self::Even | Self::Append(_) | Self::Share(_) => SplitTraits::BY_COUNT,
            // It looks at a flush's keys, so none may be stored ahead of their time.
            Self::Plugin => SplitTraits { is_by_count: false, ..SplitTraits::BY_COUNT },
            Self::Innodb => innodb::SPLIT,
            Self::Postgres(fill) => with_fillfactor(postgres::SPLIT, fill),
            Self::Sqlite => sqlite::SPLIT,
        }
    }

    /// The size of the pieces that the last leaf sheds, if it does.
    pub fn append_piece(self, capacity: usize) -> Option<usize> {
        if let Self::Append(fill) = self { Some(append::piece(fill, capacity)) } else { None }
    }
}

impl FromStr for Splitting {
    type Err = BadSetting;

    fn from_str(text: &str) -> Result<Self, BadSetting> {
        let text = text.trim();
        let (name, share) = text.split_once(':').unwrap_or((text, ""));
        let refusal =
            |advice: &str| Err(BadSetting::new("split", format!("`{}`: {advice}", text.escape_debug())));
        match (name, share.parse()) {
            ("share", Ok(share @ 0.0..=1.0)) => Ok(Self::Share(share)),
            ("share", _) => refusal("say what share stays on the left, from 0 to 1, as in share:0.6"),
            ("append", Ok(fill)) if fill > 0.0 && fill <= 1.0 => Ok(Self::Append(fill)),
            ("append", _) => refusal("say how full, above 0 and up to 1, as in append:0.9"),
            _ => match text {
                "even" => Ok(Self::Even),
                "innodb" => Ok(Self::Innodb),
                "postgres" => Ok(Self::Postgres(None)),
                "sqlite" => Ok(Self::Sqlite),
                _ => refusal(&format!("choose from {}", Self::NAMES.join(", "))),
            },
        }
    }
}

impl fmt::Display for Splitting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Append(fill) => write!(f, "append:{fill}"),
            Self::Share(share) => write!(f, "share:{share}"),
            Self::Postgres(_) => f.write_str("postgres"),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}

/// Runs with a fillfactor have had one correction more than the rule: at first they took the plain rule `append`.
fn with_fillfactor(rule: SplitTraits, fill: Option<f64>) -> SplitTraits {
    SplitTraits { revision: rule.revision + u32::from(fill.is_some()), ..rule }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn raising_the_revision_of_postgres_raises_that_of_all_its_runs() {
        let raised = SplitTraits { revision: postgres::SPLIT.revision + 1, ..postgres::SPLIT };
        for fill in [None, Some(0.7)] {
            assert!(with_fillfactor(raised, fill).revision > Splitting::Postgres(fill).traits().revision);
        }
    }
}
