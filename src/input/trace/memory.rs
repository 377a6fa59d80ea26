//! Keys that a program holds, read as the rows of a table.

use super::Fault;
use super::columns::Columns;
use super::field::Field;
use super::sink::{Defaults, Sink};

/// One column of keys in memory, made from a `Vec`. `None` and NaN are missing values.
#[derive(Clone, Debug)]
pub struct Column(Values);

#[derive(Clone, Debug)]
enum Values {
    Signed(Vec<i64>),
    Unsigned(Vec<u64>),
    Wide(Vec<Option<i128>>),
    Floats(Vec<f64>),
    Times(Vec<Option<i128>>),
    Bytes(Vec<Option<Vec<u8>>>),
}

macro_rules! columns_from {
    ($($value:ty => $variant:ident),*) => {$(
        impl From<Vec<$value>> for Column {
            fn from(values: Vec<$value>) -> Self {
                Self(Values::$variant(values))
            }
        }
    )*};
}
columns_from!(i64 => Signed, u64 => Unsigned, Option<i128> => Wide, f64 => Floats, Option<Vec<u8>> => Bytes);

impl Column {
    /// Timestamps, in nanoseconds since 1970.
    pub fn times(nanoseconds: Vec<Option<i128>>) -> Self {
        Self(Values::Times(nanoseconds))
    }

    fn rows(&self) -> usize {
        match &self.0 {
            Values::Signed(values) => values.len(),
            Values::Unsigned(values) => values.len(),
            Values::Wide(values) | Values::Times(values) => values.len(),
            Values::Floats(values) => values.len(),
            Values::Bytes(values) => values.len(),
        }
    }

    #[inline]
    fn field(&self, row: usize) -> Field<'_> {
        match &self.0 {
            Values::Signed(values) => Field::Integer(values[row].into()),
            Values::Unsigned(values) => Field::Integer(values[row].into()),
            Values::Wide(values) => values[row].map_or(Field::Missing, Field::Integer),
            Values::Floats(values) => Field::Float(values[row]),
            Values::Times(values) => values[row].map_or(Field::Missing, Field::Time),
            Values::Bytes(values) => values[row].as_deref().map_or(Field::Missing, Field::Bytes),
        }
    }
}

pub(super) fn read(table: &[(String, Column)], sink: &mut Sink) -> Result<(), Fault> {
    let options = sink.options;
    if options.format.is_some()
        || options.record.is_some()
        || options.delimiter.is_some()
        || options.header.is_some()
        || options.ragged
    {
        let cause =
            "--trace-format, --record, --delimiter, --header and --ragged are for files, not keys in memory";
        return Err(Fault::Usage(cause.to_owned()));
    }
    let rows = table.first().map_or(0, |(_, column)| column.rows());
    if let Some((name, column)) = table.iter().find(|(_, column)| column.rows() != rows) {
        return Err(Fault::whole(format!(
            "column `{name}` has {} rows, and the first has {rows}",
            column.rows()
        )));
    }
    let plan = sink.plan(&Columns::named(table.iter().map(|(name, _)| name)), Defaults::default())?;
    let bare = table.get(plan.key[0]).filter(|_| plan.is_bare() && options.key_type.is_none());
    let taken = match bare.map(|(_, column)| &column.0) {
        Some(Values::Signed(values)) => sink.take_integers(values)?,
        Some(Values::Unsigned(values)) => sink.take_integers(values)?,
        _ => 0,
    };
    for row in taken..rows {
        if !sink.wants_more() {
            break;
        }
        sink.take(&plan, row as u64 + 1, false, |column| table[column].1.field(row))?;
    }
    sink.end_file()
}
