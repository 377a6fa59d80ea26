//! Columns that a program holds, read as the rows of a table.

use super::columns::Columns;
use super::sink::{Defaults, Integers, Sink};
use crate::fault::Fault;
use crate::value::Column;

pub(crate) fn read(table: &[(String, Column)], sink: &mut Sink) -> Result<(), Fault> {
    let options = sink.options;
    if options.settings.trace_format.is_some()
        || options.settings.record.is_some()
        || options.settings.delimiter.is_some()
        || options.settings.header.is_some()
        || options.settings.ragged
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
    let wanted = sink.start(&Columns::named(table.iter().map(|(name, _)| name)), Defaults::default())?;
    let bare = table.get(wanted.key[0]).filter(|_| wanted.is_bare() && options.settings.key_type.is_none());
    if let Some(keys) = bare.and_then(|(_, column)| column.as_signed()) {
        return sink.receiver.take_integers(1, Integers::Shared(keys));
    }
    for row in 0..rows {
        if !sink.wants_more() {
            break;
        }
        sink.take(&wanted, row as u64 + 1, false, |column| table[column].1.value(row))?;
    }
    Ok(())
}
