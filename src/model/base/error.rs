//! The one error type.

use std::io;
use std::path::Path;

/// The result of anything in ibufsim that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something failed. Each message names the cause and the place.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is wrong or missing.
    #[error("{0}")]
    Usage(String),
    /// Data could not be understood.
    #[error("{place}: {cause}")]
    Input {
        /// The file, with the line where there is one.
        place: String,
        /// What is wrong there.
        cause: String,
    },
    /// Reading or writing failed.
    #[error("{place}: {source}")]
    Io {
        /// What was being read or written.
        place: String,
        /// The system's error.
        source: io::Error,
    },
    /// A policy did not name a leaf with buffered keys.
    #[error("policy `{name}` {fault} at insertion {insertion}")]
    Policy {
        /// The policy's registered name.
        name: String,
        /// What it did instead.
        fault: String,
        /// How many keys had arrived.
        insertion: u64,
    },
    /// A split rule cut a leaf out of range.
    #[error("split rule `{name}` {fault} at insertion {insertion}")]
    SplitRule {
        /// The rule's registered name.
        name: String,
        /// What it did.
        fault: String,
        /// How many keys had arrived.
        insertion: u64,
    },
    /// The machine lacks something that the job needs.
    #[error("{0}")]
    Resource(String),
    /// A `Monitor` asked for the work to stop.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    #[doc(hidden)]
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    #[doc(hidden)]
    pub fn input(place: impl ToString, cause: impl ToString) -> Self {
        Self::Input { place: place.to_string(), cause: cause.to_string() }
    }

    /// The error for a name that is none of `known`, with the nearest of them if one is close.
    #[doc(hidden)]
    pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<_> = known.into_iter().collect();
        let nearest = known
            .iter()
            .map(|candidate| (strsim::jaro_winkler(&name.to_lowercase(), candidate), candidate))
            .filter(|(likeness, _)| *likeness > 0.8)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let name = name.escape_debug();
        Self::Usage(match nearest {
            Some((_, nearest)) => format!("unknown {what} `{name}`; did you mean `{nearest}`?"),
            None => format!("unknown {what} `{name}`; choose from {}", known.join(", ")),
        })
    }
}

/// A value that the model cannot run with. It names its setting, so that a caller with flags can name the flag.
#[derive(Debug)]
pub struct BadSetting {
    setting: &'static str,
    /// What follows the setting's name in a sentence.
    problem: String,
    /// Another setting by which it could be mended.
    related: Option<&'static str>,
}

impl BadSetting {
    pub(crate) fn new(setting: &'static str, problem: impl Into<String>) -> Self {
        Self { setting, problem: problem.into(), related: None }
    }

    pub(crate) fn see(self, related: &'static str) -> Self {
        Self { related: Some(related), ..self }
    }

    /// The error, with each setting's name as `spell` writes it.
    pub fn spelt(self, spell: impl Fn(&str) -> String) -> Error {
        let hint = self.related.map(|related| format!("; see {}", spell(related))).unwrap_or_default();
        Error::usage(format!("{} {}{hint}", spell(self.setting), self.problem))
    }

    /// The error for a program, which knows the settings by their own names.
    pub fn plain(self) -> Error {
        self.spelt(|setting| format!("`{setting}`"))
    }
}

/// Adds the place to an I/O error.
pub trait At<T> {
    fn at(self, place: impl AsRef<Path>) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, place: impl AsRef<Path>) -> Result<T> {
        self.map_err(|source| Error::Io { place: place.as_ref().display().to_string(), source })
    }
}
