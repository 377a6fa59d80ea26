//! Parquet. Only the columns that the flags name are read, a batch of rows at a time.

pub(crate) mod arrow;
mod column;

use std::cell::Cell;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use column::{BATCH, Batch, Meaning, Stored};
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::columns::Columns;
use super::sink::{Defaults, Integers, LISTS, ONE_LIST, Sink};
use crate::fault::Fault;
use crate::value::KeyType;

fn corrupt(cause: impl std::fmt::Display) -> Fault {
    let cause = cause.to_string().replace("Parquet error: ", "");
    Fault::whole(format!("the Parquet file is cut off, corrupt or of a kind not read ({cause})"))
}

/// The library panics on some corrupt files. That becomes an error, and is not printed.
pub(super) fn read(file: File, sink: &mut Sink) -> Result<(), Fault> {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_READING.get() {
                report(panic);
            }
        }));
    });
    IS_READING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(|| read_rows(file, sink)));
    IS_READING.set(false);
    result.unwrap_or_else(|_| Err(corrupt("its pages contradict themselves")))
}

fn read_rows(file: File, sink: &mut Sink) -> Result<(), Fault> {
    let file = SerializedFileReader::new(file).map_err(corrupt)?;
    let metadata = file.metadata().file_metadata();
    let schema = metadata.schema_descr().columns();
    let columns = Columns {
        widths: schema.iter().map(|column| column::width(column)).collect(),
        ..Columns::named(schema.iter().map(|column| column::name(column)))
    };
    let wanted = sink.start(&columns, Defaults::default())?;
    sink.notes.describe_layout(" of a Parquet file");
    let arrow = metadata.key_value_metadata().into_iter().flatten().find(|pair| pair.key == "ARROW:schema");
    let arrow = arrow::types(arrow.and_then(|pair| pair.value.as_deref()).unwrap_or_default());
    let used = wanted.in_file();
    let mut meanings = Vec::new();
    // The place among those of the one that holds lists.
    let mut list = None;
    for &place in &used {
        let column = schema.get(place).ok_or_else(|| corrupt("it has no columns"))?;
        let name = column::name(column);
        if column.max_rep_level() > 0 {
            if column.max_rep_level() > 1
                || !wanted.key.contains(&place)
                || list.replace(meanings.len()).is_some()
            {
                return Err(Fault::Usage(format!("column `{name}` holds lists; {ONE_LIST}")));
            }
            sink.notes.remark(LISTS);
        }
        match Meaning::of(column, arrow.get(&name)) {
            Meaning::Unordered(kind)
                if wanted.key.contains(&place) && sink.options.settings.key_type != Some(KeyType::Text) =>
            {
                return Err(Fault::Usage(format!(
                    "column `{name}` is of {kind}, whose order is not known here; export it as something that sorts as \
                     your index does, or compare what is stored with --key-type text"
                )));
            }
            meaning => meanings.push(meaning),
        }
    }
    let is_bare = wanted.is_bare()
        && list.is_none()
        && sink.options.settings.key_type.is_none()
        && meanings == [Meaning::Plain];
    let mut row = 0;
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group).map_err(corrupt)?;
        let readers = used.iter().map(|&column| group.get_column_reader(column));
        let mut readers: Vec<_> = readers.collect::<Result<_, _>>().map_err(corrupt)?;
        let end = row + group.metadata().num_rows().max(0) as u64;
        while row < end && sink.wants_more() {
            let batches = (0..used.len())
                .map(|place| Batch::read(&mut readers[place], &schema[used[place]], &meanings[place]));
            let batches = batches.collect::<Result<Vec<_>, _>>().map_err(corrupt)?;
            let rows = (end - row).min(BATCH as u64) as usize;
            if batches.iter().any(|batch| batch.rows != rows) {
                return Err(corrupt("a column has another number of rows than its group"));
            }
            match batches.as_slice() {
                [Batch { stored: Stored::Integers(keys), .. }] if is_bare && keys.len() == rows => {
                    sink.receiver.take_integers(row + 1, Integers::Typed(keys))?;
                }
                _ => {
                    for index in 0..rows {
                        for item in list.map_or(index..index + 1, |list| batches[list].items(index)) {
                            let value = |column| {
                                let place = used.partition_point(|&other| other < column);
                                batches[place]
                                    .value(if list == Some(place) { item } else { index }, &meanings[place])
                            };
                            if sink.wants_more() {
                                sink.take(&wanted, row + 1 + index as u64, false, value)?;
                            }
                        }
                    }
                }
            }
            row += rows as u64;
        }
    }
    Ok(())
}
