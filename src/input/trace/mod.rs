//! Users' traces, from files or standard input.
//!
//! Files are unpacked (`unpack`) and cut into rows (`delimited`, `formats`). The `sink` picks the rows and
//! their keys, which are typed (`value`), coded (`collector`), kept on the disk (`spool`) and, unless they
//! are numbers, replaced by their `ranks`.

mod coding;
mod collector;
mod columns;
mod composite;
mod delimited;
mod distinct;
mod fault;
mod field;
mod formats;
mod input;
mod lines;
mod memory;
mod notes;
mod options;
mod ranks;
mod sink;
mod spool;
mod stored;
#[cfg(test)]
mod tests;
mod unmatched;
mod unpack;
mod value;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

pub(crate) use coding::{Coding, Speller, Spelling};
use fault::Fault;
use input::Input;
pub(crate) use input::text_of;
pub use memory::Column;
pub(crate) use options::{DateOrder, Decimal, Delimiter, Filter, KeyType, TraceFormat, TraceOptions};
pub(crate) use sink::Limits;
use sink::Sink;
pub(crate) use stored::Trace;
use unpack::Member;

use crate::Result;
use crate::base::error::At;

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    if is_standard_input(path) { "stdin".to_owned() } else { name.into_owned() }
}

/// The files' names without their folders, so that results do not depend on where they lie.
pub(crate) fn label_of(paths: &[PathBuf]) -> String {
    match paths {
        [first, _, _, _, ..] => format!("{}+{} more", name_of(first), paths.len() - 1),
        _ => Vec::from_iter(paths.iter().map(|path| name_of(path))).join("+"),
    }
}

fn place_of(path: &Path) -> String {
    if is_standard_input(path) { "standard input".to_owned() } else { path.display().to_string() }
}

impl Trace {
    /// Reads the files in turn, as one trace.
    pub fn read(options: &TraceOptions, limits: Limits) -> Result<Self> {
        if let Some(table) = &options.in_memory {
            let (mut sink, label) = (Sink::new(options, limits)?, label_of(&options.paths));
            let trace = memory::read(table, &mut sink).and_then(|()| sink.finish(label.clone()));
            return trace.map_err(|fault| fault.in_records().at(&label));
        }
        // A mistyped name must not wait for the files before it.
        let mut files = options.paths.iter().filter(|path| !is_standard_input(path));
        files.try_for_each(|path| path.metadata().map(drop).at(path))?;
        let mut sink = Sink::new(options, limits)?;
        for path in &options.paths {
            if sink.wants_more() {
                let input: Input = if is_standard_input(path) {
                    Box::new(io::stdin())
                } else {
                    Box::new(File::open(path).at(path)?)
                };
                let on_disk = (!is_standard_input(path) && path.is_file()).then_some(path.as_path());
                let input = Box::new(Stoppable { input, proceed: limits.proceed });
                let member = Member { name: name_of(path), input, on_disk };
                let read = read_member(member, &mut sink);
                // Whatever a decoder made of being stopped, that is the cause.
                (limits.proceed)()?;
                read.map_err(|fault| fault.at(&place_of(path)))?;
            }
        }
        let label = label_of(&options.paths);
        let place = if let [only] = options.paths.as_slice() { place_of(only) } else { label.clone() };
        sink.finish(label).map_err(|fault| fault.at(&place))
    }

    /// Reads a file that is in memory.
    #[cfg(any(test, fuzzing))]
    pub fn decode(bytes: &[u8], options: &TraceOptions) -> Result<Self> {
        let mut sink = Sink::new(
            options,
            Limits { wanted: u64::MAX, most: 100_000, memory_bytes: 1e9, proceed: &|| Ok(()) },
        )?;
        let member = Member { name: "trace".to_owned(), input: Box::new(bytes), on_disk: None };
        read_member(member, &mut sink)
            .and_then(|()| sink.finish("trace".to_owned()))
            .map_err(|fault| fault.at("trace"))
    }
}

struct Stoppable<'a> {
    input: Input<'a>,
    proceed: &'a dyn Fn() -> Result<()>,
}

impl io::Read for Stoppable<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        (self.proceed)().map_err(io::Error::other)?;
        self.input.read(into)
    }
}

fn read_member(member: Member, sink: &mut Sink) -> Result<(), Fault> {
    let passed_over = unpack::each_file(member, &mut |file| {
        sink.notes.files.push(file.name.clone());
        formats::read(file, sink).and_then(|()| sink.end_file()).map(|()| sink.wants_more())
    })?;
    sink.notes.passed_over.extend(passed_over);
    Ok(())
}
