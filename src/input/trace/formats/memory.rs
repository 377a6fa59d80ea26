//! Columns that a program holds, read as the rows of a table.

use super::columns::Columns;
use super::sink::{Defaults, Sink};
use crate::input::trace::fault::Fault;
use crate::input::trace::value::{Column, Value};

pub(crate) fn read(table: &[(String, Column)], sink: &mut Sink) -> Result<(), Fault> {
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
    let wanted = sink.start(&Columns::named(table.iter().map(|(name, _)| name)), Defaults::default())?;
    let (bare, mut integers, mut row) =
        (table.get(wanted.key[0]).filter(|_| wanted.is_bare()), Vec::new(), 0);
    while row < rows && sink.wants_more() {
        integers.clear();
        if let Some((_, column)) = bare.filter(|_| sink.receiver.expects_integers()) {
            let integer =
                |row| if let Value::Integer(value) = column.value(row) { Some(value) } else { None };
            integers.extend((row..rows.min(row + 4096)).map_while(integer));
            sink.receiver.take_integers(row as u64 + 1, &integers)?;
        }
        if integers.is_empty() {
            sink.take(&wanted, row as u64 + 1, false, |column| table[column].1.value(row))?;
        }
        row += integers.len().max(1);
    }
    Ok(())
}
