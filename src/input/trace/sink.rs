//! From rows to writes: which rows count, and which keys each stands for.

use super::columns::{Columns, Selection};
use super::field::Field;
use super::input::quoted;
use super::notes::Notes;
use super::spool::SpoolWriter;
use super::unmatched::Unmatched;
use super::value::{self, KeyParser};
use super::{Fault, KeyType, Trace, TraceOptions, composite};
use crate::base::count::Count;
use crate::{Error, Result};

const USUAL_BLOCK: u64 = 4096;
const ROWS_BETWEEN_CHECKS: u64 = 1 << 14;

#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// Reading stops after this many keys.
    pub wanted: u64,
    /// More than this are an error, so that an endless input cannot fill the disk.
    pub most: u64,
    pub memory_bytes: f64,
    /// Fails if the reading is to stop.
    pub proceed: &'a dyn Fn() -> Result<()>,
}

/// What a format knows of its columns, unless the flags say otherwise.
#[derive(Clone, Copy, Default)]
pub(super) struct Defaults {
    /// The key's columns, each with its type.
    pub key: &'static [(usize, KeyType)],
    /// The column of a request's length, and the bytes in a unit of it and of the key.
    pub length: Option<(usize, u64)>,
    /// What else to try if there are several columns and none is chosen.
    pub advice: &'static str,
}

/// The flags, resolved for one table.
pub(super) struct Plan<'a> {
    pub key: Vec<usize>,
    pub selection: Selection<'a>,
    times: Option<usize>,
    extent: Option<Extent>,
}

/// How a request becomes blocks.
struct Extent {
    length: usize,
    length_unit: i128,
    key_unit: i128,
    block: i128,
}

impl Plan<'_> {
    /// Every column that is read.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        let length = self.extent.as_ref().map(|extent| extent.length);
        self.key.iter().copied().chain(self.selection.columns()).chain(self.times).chain(length)
    }

    /// Whether each row is just one key.
    pub fn is_bare(&self) -> bool {
        self.key.len() == 1 && self.selection.is_empty() && self.times.is_none() && self.extent.is_none()
    }
}

pub(super) struct Sink<'a> {
    pub options: &'a TraceOptions,
    pub notes: Notes,
    /// One for each column of the key.
    pub parts: Vec<KeyParser<'a>>,
    /// Whether the key's first column is the format's own choice, and so is dropped if it never varies.
    drops_constant_part: bool,
    /// The positions of the deletes.
    deletes: SpoolWriter,
    keys: u64,
    rows: u64,
    unmatched: Unmatched<'a>,
    limits: Limits<'a>,
}

impl<'a> Sink<'a> {
    pub fn new(options: &'a TraceOptions, limits: Limits<'a>) -> Result<Self> {
        let (notes, parts, deletes) = (Notes::default(), Vec::new(), SpoolWriter::new()?);
        Ok(Self {
            options,
            notes,
            parts,
            drops_constant_part: false,
            deletes,
            keys: 0,
            rows: 0,
            unmatched: Unmatched::new(options),
            limits,
        })
    }

    #[inline]
    pub fn wants_more(&self) -> bool {
        self.keys < self.limits.wanted
    }

    pub fn plan(&mut self, columns: &Columns, defaults: Defaults) -> Result<Plan<'a>, Fault> {
        let options = self.options;
        let key = match &options.column {
            Some(wanted) => columns.find_key(wanted)?,
            None if !defaults.key.is_empty() => defaults.key.iter().map(|part| part.0).collect(),
            None if columns.count() <= 1 => vec![0],
            None => {
                let (listed, advice) = (columns.listed(), defaults.advice);
                return Err(Fault::Usage(format!(
                    "there are several columns; pick one with --column: {listed}{advice}"
                )));
            }
        };
        if self.parts.is_empty() {
            for (place, column) in key.iter().enumerate() {
                let own = defaults.key.iter().find(|part| part.0 == *column).map(|part| part.1);
                let is_context = options.column.is_none() && place + 1 < key.len();
                self.parts.push(KeyParser::new(options, options.key_type.filter(|_| !is_context).or(own))?);
            }
            self.drops_constant_part = options.column.is_none();
        } else if self.parts.len() != key.len() {
            return Err(Fault::whole(
                "its keys have another number of columns than those of the file before it",
            ));
        }
        let find = |flag, wanted: &Option<String>| {
            wanted.as_ref().map(|wanted| columns.find(flag, wanted)).transpose()
        };
        let has_extent = options.block.or(options.key_unit).or(options.length_unit).is_some();
        let unit = defaults.length.map_or(1, |length| length.1);
        let length = find("--length", &options.length)?
            .or(defaults.length.filter(|_| has_extent).map(|length| length.0));
        if has_extent && length.is_none() {
            let cause =
                "--block, --key-unit and --length-unit need --length, the column with each request's length";
            return Err(Fault::Usage(cause.to_owned()));
        }
        let extent = length.map(|length| Extent {
            length,
            length_unit: options.length_unit.unwrap_or(unit).into(),
            key_unit: options.key_unit.unwrap_or(unit).into(),
            block: options.block.unwrap_or(USUAL_BLOCK).into(),
        });
        extent
            .iter()
            .for_each(|extent| self.notes.remark(format!("each key is a block of {} bytes", extent.block)));
        self.unmatched.locate(columns)?;
        Ok(Plan {
            key,
            selection: columns.selection(options)?,
            times: find("--times", &options.times)?,
            extent,
        })
    }

    /// Takes a row, unless the flags reject it or it has no key. Returns whether it did.
    #[inline]
    pub fn take<'f>(
        &mut self,
        plan: &Plan,
        line: u64,
        is_delete: bool,
        field: impl Fn(usize) -> Field<'f>,
    ) -> Result<bool, Fault> {
        self.rows += 1;
        if self.rows.is_multiple_of(ROWS_BETWEEN_CHECKS) {
            (self.limits.proceed)()?;
        }
        self.unmatched.see(&field);
        let Some(is_named_delete) = plan.selection.judge(&field) else {
            self.notes.filtered += 1;
            return Ok(false);
        };
        if plan.key.iter().any(|&column| field(column).is_missing()) {
            self.notes.missing += 1;
            return Ok(false);
        }
        let times = plan.times.map_or(Ok(1), |column| whole(field(column), false, "--times", line))?;
        let last = plan.key.len() - 1;
        let blocks = match &plan.extent {
            Some(extent) => {
                let is_hex = self.options.key_type == Some(KeyType::Hex);
                let start =
                    whole(field(plan.key[last]), is_hex, "a request's start", line)? * extent.key_unit;
                let end = start + whole(field(extent.length), false, "--length", line)? * extent.length_unit;
                Some(start / extent.block..if end > start { (end - 1) / extent.block + 1 } else { 0 })
            }
            None => None,
        };
        let each = blocks.as_ref().map_or(1, |blocks| (blocks.end - blocks.start).max(0));
        let count = times.saturating_mul(each).min((self.limits.wanted - self.keys).into()) as u64;
        self.notes.empty_requests += u64::from(count == 0);
        self.require_room(count, line)?;
        for step in 0..count {
            if is_delete || is_named_delete {
                self.deletes.push_code(self.keys as i64)?;
            }
            for (place, (part, &column)) in self.parts.iter_mut().zip(&plan.key).enumerate() {
                let block = blocks.as_ref().filter(|_| place == last);
                match block {
                    Some(blocks) => part.push_block(blocks.start + i128::from(step) % each, line)?,
                    None => part.push(field(column), line)?,
                }
            }
            self.keys += 1;
        }
        Ok(true)
    }

    /// Takes a line of a bare plan if it is an integer where one is expected and wanted.
    #[inline]
    pub fn take_if_integer(&mut self, text: &[u8], line: u64) -> Result<bool, Fault> {
        let is_taken = self.keys < self.limits.wanted.min(self.limits.most)
            && self.parts[0].push_if_integer(text, line)?;
        self.keys += u64::from(is_taken);
        Ok(is_taken)
    }

    /// Takes as many of the first rows of a bare plan as are wanted. Returns how many.
    pub fn take_integers(&mut self, values: &[impl Copy + Into<i128>]) -> Result<usize, Fault> {
        self.keys = (values.len() as u64).min(self.limits.wanted).min(self.limits.most);
        let part = &mut self.parts[0];
        (1..=self.keys).zip(values).try_for_each(|(line, &value)| part.push_block(value.into(), line))?;
        Ok(self.keys as usize)
    }

    #[inline]
    fn require_room(&self, count: u64, line: u64) -> Result<(), Fault> {
        if count <= self.limits.most - self.keys {
            return Ok(());
        }
        Err(Fault::Other(Error::Resource(format!(
            "at row {} the trace has more than {} keys, and so needs more than the amount of memory available; \
             stop sooner with --insertions",
            Count(line),
            Count(self.limits.most)
        ))))
    }

    /// Faults of the keys held back so far still name this file.
    pub fn end_file(&mut self) -> Result<(), Fault> {
        self.parts.iter_mut().try_for_each(KeyParser::settle)
    }

    pub fn finish(mut self, label: String) -> Result<Trace, Fault> {
        let mut warnings = self.unmatched.warnings(self.deletes.keys);
        if self.keys == 0 {
            let reasons = String::from_iter(warnings.iter().map(|warning| format!("; {warning}")));
            return Err(Fault::whole(format!(
                "no keys: the trace is empty{}{reasons}",
                self.notes.details()
            )));
        }
        warnings.extend(self.parts.iter().filter_map(KeyParser::warning));
        let mut parts: Vec<_> = self.parts.into_iter().map(KeyParser::finish).collect::<Result<_, _>>()?;
        if self.drops_constant_part && parts.len() > 1 && parts[0].is_constant()? {
            parts.remove(0);
        }
        let mut keys = composite::joined(parts)?;
        if self.deletes.keys > 0 {
            self.notes.remark(format!("{} of the writes are deletes", Count(self.deletes.keys)));
        }
        if let Some(seed) = self.options.shuffle {
            if self.deletes.keys > 0 {
                return Err(Fault::Usage(
                    "--shuffle would put deletes before their puts; leave one out".to_owned(),
                ));
            }
            keys.spool = keys.spool.shuffled(keys.coding, seed)?;
            self.notes.remark("shuffled them");
        }
        let count = Count(self.keys).of(&format!("{} key", keys.kind));
        let mut trace = Trace::new(label, keys, self.deletes.finish()?, self.limits)?;
        (trace.note, trace.warnings) =
            (format!("read {count}{}{}", self.notes.layout, self.notes.details()), warnings);
        Ok(trace)
    }
}

/// A number that fits 64 bits, so that products of two are safe.
fn whole(field: Field, is_hex: bool, what: &str, line: u64) -> Result<i128, Fault> {
    value::whole_number(field, is_hex).filter(|number| (0..1 << 64).contains(number)).ok_or_else(|| {
        Fault::line(
            line,
            format!("{} is not a whole number from 0, as {what} must be", quoted(field.text().as_bytes())),
        )
    })
}
