//! Users' traces, from a file or standard input.
//!
//! Bytes are unpacked (`input`), cut into fields (`delimited`, `logs`) and typed (`value`), or read
//! as records (`binary`). The keys are coded (`collector`) and kept on the disk (`spool`).

mod binary;
mod coding;
mod collector;
mod delimited;
mod distinct;
mod fault;
mod input;
mod lines;
mod logs;
mod notes;
mod options;
mod ranks;
mod spool;
mod stored;
#[cfg(test)]
mod tests;
mod value;

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) use coding::{Coding, Speller, Spelling};
use collector::Collector;
use fault::Fault;
use input::Input;
use notes::Notes;
pub(crate) use options::{DateOrder, Decimal, Delimiter, Filter, KeyType, TraceFormat, TraceOptions};
pub(crate) use stored::Trace;

use crate::Result;
use crate::base::count::Count;
use crate::base::error::At;

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

impl Trace {
    /// Reads at most `limit` keys.
    pub fn read(options: &TraceOptions, limit: u64, memory_bytes: f64) -> Result<Self> {
        let path = &options.path;
        let (label, place, input): (_, _, Input) = if is_standard_input(path) {
            ("stdin".to_owned(), "standard input".to_owned(), Box::new(io::stdin()))
        } else {
            let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
            (name.into_owned(), path.display().to_string(), Box::new(File::open(path).at(path)?))
        };
        Self::decode(input, label, options, limit, memory_bytes).map_err(|fault| fault.at(&place))
    }

    fn decode(
        input: Input,
        label: String,
        options: &TraceOptions,
        limit: u64,
        memory_bytes: f64,
    ) -> Result<Self, Fault> {
        let format = options.format.unwrap_or_else(|| format_by_name(&label));
        check_flags(format, options)?;
        let (mut keys, mut notes) = (Collector::new(limit)?, Notes::default());
        let input = input::decompressed(input)?;
        match format {
            TraceFormat::Delimited => delimited::read(input::as_text(input)?, options, &mut keys, &mut notes),
            TraceFormat::OracleGeneral => binary::read_oracle_general(input, &mut keys),
            TraceFormat::Sosd => binary::read_sosd(input, &label, &mut keys),
            TraceFormat::Ycsb => logs::YCSB.read(input::as_text(input)?, options, &mut keys, &mut notes),
            TraceFormat::Rocksdb => {
                logs::ROCKSDB.read(input::as_text(input)?, options, &mut keys, &mut notes)
            }
            TraceFormat::Twitter => {
                logs::TWITTER.read(input::as_text(input)?, options, &mut keys, &mut notes)
            }
            TraceFormat::Msr => logs::MSR.read(input::as_text(input)?, options, &mut keys, &mut notes),
        }?;
        let kind = keys.kind();
        let (mut spool, deletes, coding) = keys.finish()?;
        if spool.keys == 0 {
            return Err(Fault::whole(format!("no keys: the trace is empty{}", notes.skipped())));
        }
        let mut note = format!(
            "read {}{}{}",
            Count(spool.keys).of(&format!("{kind} key")),
            notes.layout,
            notes.skipped()
        );
        if deletes.keys > 0 {
            note += &format!("; {} of them deleted", Count(deletes.keys));
        }
        if let Some(seed) = options.shuffle {
            if deletes.keys > 0 {
                return Err(Fault::Usage(
                    "--shuffle would put deletes before their puts; leave out one".to_owned(),
                ));
            }
            spool = spool.shuffled(coding, seed)?;
            note += "; shuffled them";
        } else if format == TraceFormat::Sosd {
            note += "; SOSD keys are sorted and have no arrival order, which --shuffle gives them";
        }
        let mut trace = Self::new(label, spool, deletes, coding, memory_bytes)?;
        (trace.note, trace.is_integer) = (note, kind == "integer" && !coding.is_bytes());
        Ok(trace)
    }
}

fn format_by_name(name: &str) -> TraceFormat {
    let name = name.to_lowercase();
    let name = name
        .trim_end_matches(".zst")
        .trim_end_matches(".gz")
        .trim_end_matches(".xz")
        .trim_end_matches(".bin");
    if name.ends_with(".oraclegeneral") {
        TraceFormat::OracleGeneral
    } else if name.ends_with("_uint32") || name.ends_with("_uint64") {
        TraceFormat::Sosd
    } else {
        TraceFormat::Delimited
    }
}

/// A flag that a format would ignore is an error.
fn check_flags(format: TraceFormat, options: &TraceOptions) -> Result<(), Fault> {
    let is_binary = matches!(format, TraceFormat::OracleGeneral | TraceFormat::Sosd);
    let fixed_type = if is_binary {
        Some(KeyType::Int)
    } else {
        (format == TraceFormat::Rocksdb).then_some(KeyType::Text)
    };
    let ignored = [
        ("--column", options.column.is_some()),
        ("--delimiter", options.delimiter.is_some()),
        ("--header", options.header.is_some()),
        ("--ragged", options.ragged),
        ("--where", is_binary && !options.filters.is_empty()),
        ("--delete-where", is_binary && !options.delete_filters.is_empty()),
        ("--key-type", fixed_type.zip(options.key_type).is_some_and(|(fixed, wanted)| fixed != wanted)),
    ];
    match ignored.iter().find(|flag| flag.1 && format != TraceFormat::Delimited) {
        Some((flag, _)) => Err(Fault::Usage(format!("{flag} does not apply to this trace format"))),
        None => Ok(()),
    }
}
