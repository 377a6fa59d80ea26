//! A target for each parser of traces. The first bytes of an input choose the flags.

use clap::ValueEnum;

use super::options::{Filter, TraceFormat, TraceOptions};
use super::source::{Member, Unpacker};
use super::store::Trace;
use super::value::{Fixed, Literal, Value, hex, number, time, whole_number};

/// The parser of this name.
pub fn fuzz_target(name: &str) -> Option<fn(&[u8])> {
    Some(match name {
        "delimited" => |bytes| read(bytes, Some(TraceFormat::Delimited)),
        "detected" => |bytes| read(bytes, None),
        "jsonl" => |bytes| read(bytes, Some(TraceFormat::Jsonl)),
        "blkparse" => |bytes| read(bytes, Some(TraceFormat::Blkparse)),
        "fio" => |bytes| read(bytes, Some(TraceFormat::Fio)),
        "msr" => |bytes| read(bytes, Some(TraceFormat::Msr)),
        "rocksdb" => |bytes| read(bytes, Some(TraceFormat::Rocksdb)),
        "twitter" => |bytes| read(bytes, Some(TraceFormat::Twitter)),
        "ycsb" => |bytes| read(bytes, Some(TraceFormat::Ycsb)),
        "records" => records,
        "values" => values,
        "arrow" => |bytes| _ = super::formats::arrow_types_in(bytes),
        "archives" => archives,
        _ => return None,
    })
}

fn pick<T: ValueEnum + Copy>(byte: u8) -> Option<T> {
    T::value_variants().get(usize::from(byte % 16)).copied()
}

fn read(bytes: &[u8], format: Option<TraceFormat>) {
    let Some((&[key_type, delimiter, column, filter, times, length], file)) = bytes.split_first_chunk()
    else {
        return;
    };
    let name = |byte: u8| {
        ["1", "2", "3", "key", "1,2", "id,key"].get(usize::from(byte % 16)).map(|name| name.to_string())
    };
    let settings = super::TraceSettings {
        trace_format: format,
        key_type: pick(key_type),
        delimiter: pick(delimiter).filter(|_| format == Some(TraceFormat::Delimited)),
        column: name(column),
        times: name(times),
        length: name(length),
        ..Default::default()
    };
    let filters = Vec::from_iter(name(filter).map(|column| Filter { column, value: "1".to_owned() }));
    let nulls = pick(key_type >> 4);
    read_back(file, &TraceOptions { filters, nulls, keeps_deletes: true, ..settings.into() });
}

fn read_back(file: &[u8], options: &TraceOptions) {
    if let Ok(trace) = Trace::decode(file, options) {
        let speller = trace.speller().expect("a trace can be read back");
        let keys = trace.reader().take(trace.keys() as usize).expect("a trace has as many keys as it says");
        for key in keys.into_iter().take(100) {
            speller.spell(key);
        }
    }
}

/// The first line is a layout. Without one, the rest is in one of the two binary formats.
fn records(bytes: &[u8]) {
    let (layout, file) = bytes.split_at(memchr::memchr(b'\n', bytes).map_or(0, |end| end + 1));
    let layout = String::from_utf8_lossy(layout.trim_ascii()).into_owned();
    let format = [TraceFormat::Sosd, TraceFormat::OracleGeneral].get(layout.len()).copied();
    let column = format.is_none().then(|| "1".to_owned());
    let record = format.is_none().then_some(layout);
    read_back(
        file,
        &super::TraceSettings { record, trace_format: format, column, ..Default::default() }.into(),
    );
}

fn values(bytes: &[u8]) {
    let Some((&choice, field)) = bytes.split_first() else { return };
    let _ =
        (number::parse(field, pick(choice)), hex::integer(field), whole_number(Value::Written(field), false));
    let text = String::from_utf8_lossy(field);
    let fixed = Fixed { units: 15, scale: choice.into() };
    let literal = Literal::new(&text, pick(choice));
    let time = time::parse(field, pick(choice)).map_or(Value::Missing, Value::Time);
    assert!(time.is_missing() || literal.equals(time) != Some(false), "a time equals its own text");
    for value in [Value::Integer(1), Value::Decimal(fixed), Value::Duration(fixed), time] {
        let _ = (literal.equals(value), value.text());
    }
}

fn archives(bytes: &[u8]) {
    // A zip is read by its own crate, from a temporary file.
    if bytes.starts_with(b"PK") {
        return;
    }
    let mut take = |file: Member| {
        Ok(std::io::copy(&mut std::io::Read::take(file.input, 1 << 16), &mut std::io::sink()).is_ok())
    };
    let _ = Unpacker::new(&mut take, &|| Ok(())).open(Member::new("trace", Box::new(bytes)), 0);
}
