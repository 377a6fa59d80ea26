//! Rows of named values, before they have a format.

use ibufsim_experiment::metrics::Estimate;
use ibufsim_experiment::workload::Choice;
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::printable;
use ibufsim_traces::Spelling;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// No value, which is not the same as zero.
    Empty,
    Whole(u64),
    /// A whole number to programs, and KiB or MiB to people.
    Bytes(u64),
    Real(f64),
    /// A mean over repeats, with its interval.
    Mean(Estimate),
    Text(String),
    /// A number that must keep every digit.
    Exact(String),
}

/// Each cell with the name of its column. The rows of one table have the same columns.
pub type Row = Vec<(&'static str, Cell)>;

/// Builds a [`Row`] from `"column" => value` pairs.
#[macro_export]
macro_rules! row {
    ($($column:expr => $value:expr),* $(,)?) => {
        vec![$(($column, $crate::Cell::from($value))),*]
    };
}

impl Cell {
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Whole(value) | Self::Bytes(value) => Some(*value as f64),
            Self::Real(value) | Self::Mean(Estimate { mean: value, .. }) => Some(*value),
            Self::Empty | Self::Text(_) | Self::Exact(_) => None,
        }
    }

    /// Rounded and grouped for a person to read.
    pub fn readable(&self) -> String {
        let rounded = |value: f64, size: f64| match size.abs() {
            1000.0.. if value >= 0.0 => Count(value.round() as u64).to_string(),
            100.0.. => format!("{value:.1}"),
            ..0.1 if size > 0.0 => format!("{value:.4}"),
            _ => format!("{value:.3}"),
        };
        match *self {
            Self::Empty => "-".to_owned(),
            Self::Whole(value) => Count(value).to_string(),
            Self::Bytes(value) => Bytes(value).to_string(),
            Self::Real(mean) | Self::Mean(Estimate { mean, margin: None }) => rounded(mean, mean),
            Self::Mean(Estimate { mean, margin: Some(margin) }) => {
                format!("{} ± {}", rounded(mean, mean), rounded(margin, mean))
            }
            Self::Text(ref text) | Self::Exact(ref text) => printable(text),
        }
    }
}

impl From<u64> for Cell {
    fn from(value: u64) -> Self {
        Self::Whole(value)
    }
}

impl From<Bytes> for Cell {
    fn from(Bytes(bytes): Bytes) -> Self {
        Self::Bytes(bytes)
    }
}

impl From<usize> for Cell {
    fn from(value: usize) -> Self {
        Self::Whole(value as u64)
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        if value.is_finite() { Self::Real(value) } else { Self::Empty }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<&Choice> for Cell {
    fn from(choice: &Choice) -> Self {
        match choice {
            Choice::Size(size) => Self::Whole(*size),
            Choice::Name(name) => Self::Text(name.clone()),
        }
    }
}

impl From<Spelling> for Cell {
    fn from(key: Spelling) -> Self {
        match key {
            Spelling::Number(digits) => Self::Exact(digits),
            Spelling::Text(text) => Self::Text(text),
        }
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}
