//! Rows of results, as a program reads them.

use ibufsim_report::{Cell, Row, decimal};

/// A cell of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value, which is not the same as zero.
    Empty,
    /// A count.
    Whole(u64),
    /// A measure, with the digits that the command line prints.
    Real(f64),
    /// A name, or `yes` or `no`.
    Text(String),
}

impl Value {
    /// A count or a measure as a float.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Whole(count) => Some(count as f64),
            Self::Real(measure) => Some(measure),
            Self::Empty | Self::Text(_) => None,
        }
    }

    /// The text, if it is text.
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    fn of(cell: Cell) -> Self {
        match cell {
            Cell::Whole(count) | Cell::Bytes(count) => Self::Whole(count),
            Cell::Text(text) => Self::Text(text),
            // A key is a number where one can hold all its digits.
            Cell::Exact(digits) => match (digits.parse(), digits.parse::<f64>()) {
                (Ok(whole), _) => Self::Whole(whole),
                (_, Ok(real))
                    if [real.to_string(), format!("{real:?}"), format!("{real:e}")].contains(&digits) =>
                {
                    Self::Real(real)
                }
                _ => Self::Text(digits),
            },
            other => other
                .number()
                .and_then(|measure| decimal(measure).parse().ok())
                .map_or(Self::Empty, Self::Real),
        }
    }
}

/// The rows that a command prints as CSV. Find columns by name, since more may be added.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    columns: Vec<(&'static str, Vec<Value>)>,
}

impl Table {
    pub(crate) fn of(rows: impl IntoIterator<Item = Row>) -> Self {
        let mut rows = rows.into_iter().peekable();
        let mut columns =
            Vec::from_iter(rows.peek().into_iter().flatten().map(|&(name, _)| (name, Vec::new())));
        for row in rows {
            for ((_, values), (_, cell)) in columns.iter_mut().zip(row) {
                values.push(Value::of(cell));
            }
        }
        Self { columns }
    }

    /// The values of the column with this name, one for each row.
    pub fn column(&self, name: &str) -> Option<&[Value]> {
        self.columns().find(|column| column.0 == name).map(|column| column.1)
    }

    /// Each column's name and values, from left to right.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[Value])> {
        self.columns.iter().map(|(name, values)| (*name, values.as_slice()))
    }
}
