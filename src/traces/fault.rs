//! What goes wrong in reading a trace.

use std::io;

use ibufsim_model::Error;

/// An error that does not know the trace's name yet.
#[derive(Debug)]
pub(crate) enum Fault {
    Line(u64, String),
    /// In a format that has no lines.
    Record(u64, String),
    Whole(String),
    /// In this file of an archive.
    Within(String, Box<Self>),
    /// A flag is wrong or missing.
    Usage(String),
    Io(io::Error),
    /// Not the trace's fault.
    Other(Error),
}

impl Fault {
    #[cold]
    pub fn line(line: u64, cause: impl ToString) -> Self {
        Self::Line(line, cause.to_string())
    }

    pub fn whole(cause: impl ToString) -> Self {
        Self::Whole(cause.to_string())
    }

    /// For a format whose rows are not lines.
    pub fn in_records(self) -> Self {
        if let Self::Line(record, cause) = self { Self::Record(record, cause) } else { self }
    }

    pub fn at(self, place: &str) -> Error {
        match self {
            Self::Line(line, cause) => Error::input(format!("{place}, line {line}"), cause),
            Self::Record(record, cause) => Error::input(format!("{place}, record {record}"), cause),
            Self::Within(name, fault) => fault.at(&format!("{place}, {}", name.escape_debug())),
            Self::Whole(cause) => Error::input(place, cause),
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
