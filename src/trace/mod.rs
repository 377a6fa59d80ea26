//! Users' traces, from a file or standard input.

mod collector;
mod delimited;
mod lines;
mod spool;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use collector::Collector;
use lines::Lines;
use spool::Spool;

use crate::error::At;
use crate::{Error, Result};

/// Where a trace is and how to read it.
#[derive(Clone, Debug, Default)]
pub(crate) struct TraceOptions {
    pub path: PathBuf,
    pub column: Option<String>,
    pub filters: Vec<Filter>,
}

/// Keeps the rows that have this value in this column.
#[derive(Clone, Debug)]
pub(crate) struct Filter {
    pub column: String,
    pub value: String,
}

/// The keys of a trace that has been read.
pub(crate) struct Trace {
    /// The file's name without its folder, so that results do not depend on where it lies.
    pub label: String,
    pub spool: Spool,
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

impl Trace {
    /// Reads at most `limit` keys.
    pub fn read(options: &TraceOptions, limit: u64) -> Result<Self> {
        let path = &options.path;
        let (label, place, input): (_, _, Box<dyn Read>) = if is_standard_input(path) {
            ("stdin".to_owned(), "standard input".to_owned(), Box::new(io::stdin()))
        } else {
            let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
            (name.into_owned(), path.display().to_string(), Box::new(File::open(path).at(path)?))
        };
        let read = || {
            let mut keys = Collector::new(limit)?;
            delimited::read(Lines::new(input), options, &mut keys)?;
            keys.finish()
        };
        let (spool, _) = read().map_err(|fault| fault.at(&place))?;
        if spool.keys == 0 {
            return Err(Error::input(place, "no keys: the trace is empty"));
        }
        Ok(Self { label, spool })
    }
}

/// An error that does not know the trace's name yet.
#[derive(Debug)]
enum Fault {
    Line(u64, String),
    /// A flag is wrong or missing.
    Usage(String),
    Io(io::Error),
    /// Not the trace's fault.
    Other(Error),
}

impl Fault {
    #[cold]
    fn line(line: u64, cause: impl ToString) -> Self {
        Self::Line(line, cause.to_string())
    }

    fn at(self, place: &str) -> Error {
        match self {
            Self::Line(line, cause) => Error::input(format!("{place}, line {line}"), cause),
            Self::Usage(cause) => Error::usage(format!("{place}: {cause}")),
            Self::Io(source) => Error::Io { place: place.to_owned(), source },
            Self::Other(error) => error,
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}
