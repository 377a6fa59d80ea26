//! The second stage: from the bytes of a file to rows of values, with a reader for each format.

mod binary;
mod columns;
mod delimited;
mod jsonl;
mod layout;
mod logs;
mod memory;
mod parquet;
mod sink;

pub(super) use columns::Columns;
pub(super) use memory::read as read_columns;
#[cfg(any(fuzzing, clippy))]
pub(super) use parquet::arrow::types_in as arrow_types_in;
pub(super) use sink::{Defaults, Integers, Receiver, Sink, Wanted};

use super::fault::Fault;
use super::options::{TraceFormat, TraceOptions};
use super::source::{LONGEST_LINE, Lines, Member, as_text, peek};

pub(super) fn read(member: Member, sink: &mut Sink) -> Result<(), Fault> {
    let options = sink.options;
    sink.partitions = member.partitions.clone();
    let (magic, input) = peek(member.input, 5)?;
    let member = Member { input, ..member };
    let is_parquet = matches!(magic.as_slice(), [b'P', b'A', b'R', b'1', ..b' ']) && magic[4] != b'\n';
    let format = match (&options.settings.record, options.settings.trace_format) {
        (Some(_), Some(_)) => {
            return Err(Fault::Usage("--record and --trace-format exclude each other".to_owned()));
        }
        (None, None) if is_parquet => Some(TraceFormat::Parquet),
        (None, None) => format_by_name(&member.name),
        (_, format) => format,
    };
    let is_delimited =
        options.settings.record.is_none() && format.is_none_or(|format| format == TraceFormat::Delimited);
    if let Some(flag) = options.layout_flag().filter(|_| !is_delimited) {
        return Err(Fault::Usage(format!("{flag} does not apply to this trace format")));
    }
    match (&options.settings.record, format) {
        (Some(layout), _) => binary::read_records(member.input, &layout.parse()?, sink),
        (_, Some(TraceFormat::OracleGeneral)) => binary::read_oracle_general(member.input, sink),
        (_, Some(TraceFormat::Sosd)) => binary::read_sosd(member, sink),
        (_, Some(TraceFormat::Parquet)) => parquet::read(member.seekable()?, sink),
        _ => return read_text(member, format, sink),
    }
    .map_err(Fault::in_records)
}

fn read_text(member: Member, format: Option<TraceFormat>, sink: &mut Sink) -> Result<(), Fault> {
    let (mut head, input) = peek(as_text(member.input)?, LONGEST_LINE + 1)?;
    head.truncate(
        memchr::memrchr2(b'\n', b'\r', &head).filter(|_| head.len() > LONGEST_LINE).unwrap_or(head.len()),
    );
    let format = format.or_else(|| format_by_content(&head, sink.options));
    match (format, logs::ALL.iter().find(|log| Some(log.format) == format)) {
        (_, Some(log)) => log.read(Lines::new(input), &head, sink),
        (Some(TraceFormat::Jsonl), _) => jsonl::read(Lines::new(input), &head, sink),
        _ => delimited::read(input, &head, sink),
    }
}

/// For the formats that have no mark of their own.
fn format_by_name(name: &str) -> Option<TraceFormat> {
    let name = name.to_lowercase();
    let is_text = [".csv", ".txt", ".tsv"].iter().any(|ending| name.contains(ending));
    let endings = [".zst", ".gz", ".xz", ".bz2", ".lz4", ".bin"];
    let stem = endings.iter().fold(name.as_str(), |name, ending| name.trim_end_matches(ending));
    if stem.ends_with(".oraclegeneral") || name.contains(".oraclegeneral.") && !is_text {
        Some(TraceFormat::OracleGeneral)
    } else {
        (stem.ends_with("_uint32") || stem.ends_with("_uint64")).then_some(TraceFormat::Sosd)
    }
}

fn format_by_content(head: &[u8], options: &TraceOptions) -> Option<TraceFormat> {
    if options.layout_flag().is_some() {
        return None;
    }
    let log = || logs::ALL.iter().find(|log| log.is_meant(head, options)).map(|log| log.format);
    jsonl::is_json(head).then_some(TraceFormat::Jsonl).or_else(log)
}
