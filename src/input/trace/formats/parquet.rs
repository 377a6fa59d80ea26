//! Parquet. Only the columns that the flags name are read, a batch of rows at a time.

use std::cell::Cell;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{AsBytes, DataType};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::columns::Columns;
use super::sink::{Defaults, Sink};
use crate::input::trace::fault::Fault;
use crate::input::trace::value::Value;

const BATCH: usize = 4096;

enum Owned {
    Plain(Value<'static>),
    Bytes(Vec<u8>),
}

fn corrupt(cause: impl std::fmt::Display) -> Fault {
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
    let schema = file.metadata().file_metadata().schema_descr().columns();
    let columns = Columns::named(schema.iter().map(|column| column.path().string()));
    let wanted = sink.start(&columns, Defaults::default())?;
    sink.notes.describe_layout(format!("{} of a Parquet file", columns.describe(&wanted.key)));
    let (used, mut row) = (wanted.columns.clone(), 0);
    if let Some(list) =
        used.iter().filter_map(|&column| schema.get(column)).find(|column| column.max_rep_level() > 0)
    {
        return Err(Fault::Usage(format!(
            "column `{}` holds lists, not single values",
            list.path().string()
        )));
    }
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group).map_err(corrupt)?;
        let readers = used.iter().map(|&column| group.get_column_reader(column));
        let mut readers: Vec<_> = readers.collect::<Result<_, _>>().map_err(corrupt)?;
        let mut left = group.metadata().num_rows().max(0) as usize;
        while left > 0 {
            let batches =
                readers.iter_mut().zip(&used).map(|(reader, &column)| batch(reader, &schema[column]));
            let (batches, rows) = (batches.collect::<Result<Vec<_>, _>>().map_err(corrupt)?, left.min(BATCH));
            if batches.iter().any(|batch| batch.len() != rows) {
                return Err(corrupt("a column has another number of rows than its group"));
            }
            #[expect(clippy::needless_range_loop, reason = "it indexes every batch")]
            for index in 0..rows {
                row += 1;
                sink.take(&wanted, row, false, |column| {
                    match used.iter().position(|&other| other == column).map(|place| &batches[place][index]) {
                        Some(Owned::Plain(field)) => *field,
                        Some(Owned::Bytes(bytes)) => Value::Bytes(bytes),
                        None => Value::Missing,
                    }
                })?;
                if !sink.wants_more() {
                    return Ok(());
                }
            }
            left -= rows;
        }
    }
    Ok(())
}

/// Decimals are taken without their scale, which keeps their order.
fn batch(reader: &mut ColumnReader, column: &ColumnDescriptor) -> Result<Vec<Owned>, ParquetError> {
    let (converted, logical) = (column.converted_type(), column.logical_type_ref());
    let nanoseconds = match (logical, converted) {
        (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => Some(1),
        (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::MICROS => Some(1_000),
        (_, ConvertedType::TIMESTAMP_MICROS) => Some(1_000),
        (Some(LogicalType::Timestamp(_)), _) | (_, ConvertedType::TIMESTAMP_MILLIS) => Some(1_000_000),
        (_, ConvertedType::DATE) => Some(86_400_000_000_000),
        _ => None,
    };
    let is_unsigned = matches!(converted, ConvertedType::UINT_32 | ConvertedType::UINT_64);
    let integer = |signed: i128, unsigned: i128| {
        let value = if is_unsigned { unsigned } else { signed };
        Owned::Plain(nanoseconds.map_or(Value::Integer(value), |unit| Value::Time(value * unit)))
    };
    let bytes = |bytes: &[u8]| match bytes {
        [first, rest @ ..] if converted == ConvertedType::DECIMAL => {
            let value = rest
                .iter()
                .fold(i128::from(first.cast_signed()), |value, &byte| value << 8 | i128::from(byte));
            Owned::Plain(Value::Integer(value))
        }
        _ => Owned::Bytes(bytes.to_owned()),
    };
    if logical == Some(&LogicalType::Float16)
        || converted == ConvertedType::DECIMAL && column.type_precision() > 38
    {
        return Err(ParquetError::General(
            "16-bit floats and decimals above 38 digits are not read".to_owned(),
        ));
    }
    let (level, float) = (column.max_def_level(), |value| Owned::Plain(Value::Float(value)));
    match reader {
        ColumnReader::BoolColumnReader(reader) => {
            values(reader, level, |flag| Owned::Bytes(flag.to_string().into()))
        }
        ColumnReader::Int32ColumnReader(reader) => {
            values(reader, level, |value| integer(value.into(), value.cast_unsigned().into()))
        }
        ColumnReader::Int64ColumnReader(reader) => {
            values(reader, level, |value| integer(value.into(), value.cast_unsigned().into()))
        }
        ColumnReader::Int96ColumnReader(reader) => values(reader, level, |time| {
            let [low, high, julian_day] = [0, 1, 2].map(|word| i128::from(time.data()[word]));
            Owned::Plain(Value::Time((julian_day - 2_440_588) * 86_400_000_000_000 + (high << 32 | low)))
        }),
        ColumnReader::FloatColumnReader(reader) => values(reader, level, |value| float(value.into())),
        ColumnReader::DoubleColumnReader(reader) => values(reader, level, float),
        ColumnReader::ByteArrayColumnReader(reader) => values(reader, level, |value| bytes(value.as_bytes())),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            values(reader, level, |value| bytes(value.as_bytes()))
        }
    }
}

/// A row has a value if its definition reaches the `present` level.
fn values<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    present: i16,
    convert: impl Fn(T::T) -> Owned,
) -> Result<Vec<Owned>, ParquetError> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (rows, ..) = reader.read_records(BATCH, Some(&mut levels), None, &mut values)?;
    let mut values = values.into_iter().map(convert);
    let mut next =
        |row| levels.get(row).is_none_or(|&level| level == present).then(|| values.next()).flatten();
    Ok((0..rows).map(|row| next(row).unwrap_or(Owned::Plain(Value::Missing))).collect())
}
