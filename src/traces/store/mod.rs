//! The last stage: from writes to what a run reads.
//!
//! Each column of the key gets a type (`typing`) and is coded so as to keep its order (`collector`). The columns are
//! joined (`composite`) and kept on the disk (`spool`). Keys that are not numbers are then replaced by their `ranks`.

mod coding;
mod collector;
mod composite;
mod distinct;
mod fallback;
mod kind;
mod looks;
mod part;
mod ranks;
mod shape;
mod speller;
mod spool;
mod trace;
mod typing;

pub use coding::Coding;
use ibufsim_model::base::count::Count;
use ibufsim_model::{Error, Result};
pub use speller::{Speller, Spelling};
use spool::SpoolWriter;
pub use trace::Trace;
use typing::KeyParser;

use super::fault::Fault;
use super::formats::Integers;
use super::notes::Notes;
use super::options::{Limits, Nulls, TraceOptions};
use super::select::Writes;
use super::value::KeyType;

pub(super) struct Store<'a> {
    options: &'a TraceOptions,
    limits: Limits<'a>,
    /// One for each column of the key.
    parts: Vec<KeyParser<'a>>,
    /// The positions of the deletes.
    deletes: SpoolWriter,
    /// For each column, the positions of its NULLs.
    nulls: Vec<SpoolWriter>,
    /// For each row that a partial index leaves out, the position of the next key.
    left_out: SpoolWriter,
    keys: u64,
}

impl<'a> Store<'a> {
    pub fn new(options: &'a TraceOptions, limits: Limits<'a>) -> Self {
        Self {
            options,
            limits,
            parts: Vec::new(),
            deletes: SpoolWriter::default(),
            nulls: Vec::new(),
            left_out: SpoolWriter::default(),
            keys: 0,
        }
    }

    /// A table begins, whose key has columns of these types and widths as far as its format knows them.
    pub fn start(
        &mut self,
        types: &[(Option<KeyType>, Option<usize>)],
        points_may_group: bool,
    ) -> Result<(), Fault> {
        if self.parts.is_empty() {
            for (place, &(own, _)) in types.iter().enumerate() {
                self.nulls.push(SpoolWriter::default());
                // Such as the device before a sector, of which `--key-type` does not speak.
                let is_context = self.options.settings.column.is_none() && place + 1 < types.len();
                self.parts.push(KeyParser::new(
                    self.options,
                    self.options.settings.key_type.filter(|_| !is_context).or(own),
                ));
            }
        } else if self.parts.len() != types.len() {
            return Err(Fault::whole(
                "its keys have another number of columns than those of the file before it",
            ));
        }
        for (part, &(_, width)) in self.parts.iter_mut().zip(types) {
            part.points_may_group = points_may_group;
            part.width = part.width.max(width);
        }
        Ok(())
    }

    #[inline]
    pub fn wants_more(&self) -> bool {
        self.keys < self.limits.wanted
    }

    #[inline]
    pub fn push(&mut self, Writes { line, is_delete, key, blocks, count }: Writes) -> Result<(), Fault> {
        let count = count.min(self.limits.wanted - self.keys);
        self.require_room(count, line)?;
        for step in 0..count {
            if is_delete {
                self.deletes.push_code(self.keys as i64)?;
            }
            for (place, (part, &value)) in self.parts.iter_mut().zip(key).enumerate() {
                match blocks.as_ref().filter(|_| place + 1 == key.len()) {
                    Some(blocks) => part
                        .push_integer(blocks.start + i128::from(step) % (blocks.end - blocks.start), line)?,
                    None if self.options.nulls.is_some() && value.is_missing() => {
                        self.nulls[place].push_code(self.keys as i64)?
                    }
                    None => part.push(value, line)?,
                }
            }
            self.keys += 1;
        }
        Ok(())
    }

    /// Is told how many rows have had no key, whenever there may be one more.
    pub fn leave_out(&mut self, missing: u64) -> Result<(), Fault> {
        if self.options.nulls == Some(Nulls::Skip) && missing > self.left_out.keys {
            self.left_out.push_code(self.keys as i64)?;
        }
        Ok(())
    }

    pub fn expects_integers(&self) -> bool {
        matches!(self.parts.as_slice(), [only] if only.expects_integers())
    }

    pub fn push_integers(&mut self, first_line: u64, keys: Integers) -> Result<(), Fault> {
        let length = match keys {
            Integers::Written(keys) => keys.len(),
            Integers::Typed(keys) => keys.len(),
            Integers::Shared(keys) => keys.len(),
        };
        let count = (length as u64).min(self.limits.wanted - self.keys);
        self.require_room(count, first_line + (self.limits.most - self.keys).min(count))?;
        self.keys += count;
        self.parts[0].push_integers(keys, count as usize, first_line)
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

    pub fn end_file(&mut self) -> Result<(), Fault> {
        self.parts.iter_mut().try_for_each(KeyParser::end_file)
    }

    pub fn deletes(&self) -> u64 {
        self.deletes.keys
    }

    pub fn finish(self, label: String, mut notes: Notes) -> Result<Trace, Fault> {
        let mut warnings = std::mem::take(&mut notes.warnings);
        if self.keys == 0 {
            let cause = match Count(notes.missing) {
                Count(0) => "no keys: the trace is empty".to_owned(),
                rows => {
                    format!("no keys{}: the column is empty or NULL in all {}", notes.key, rows.of("row"))
                }
            };
            notes.missing = 0;
            let reasons = String::from_iter(warnings.iter().map(|warning| format!("; {warning}")));
            return Err(Fault::whole(format!("{cause}{}{reasons}", notes.details())));
        }
        warnings.extend(self.parts.iter().filter_map(KeyParser::warning));
        let column = |(part, nulls): (KeyParser, SpoolWriter)| Ok((part.finish()?, nulls.finish()?));
        let mut parts: Vec<_> =
            self.parts.into_iter().zip(self.nulls).map(column).collect::<Result<_, Fault>>()?;
        // A first column that the format chose is dropped if it never varies.
        if self.options.settings.column.is_none() && parts.len() > 1 && parts[0].0.is_constant()? {
            parts.remove(0);
        }
        let mut keys = composite::joined(parts, self.options.nulls_come_first)?;
        if notes.nulls > 0 {
            let rows = Count(notes.nulls).of("row");
            notes.remark(format!(
                "the key has a NULL in {rows}, which the index holds too (--nulls skip leaves them out)"
            ));
        } else if self.left_out.keys > 0 {
            notes.remark("the rows without a key still count toward a period");
        }
        if self.deletes.keys > 0 {
            notes.remark(format!("{} of the writes are deletes", Count(self.deletes.keys)));
        }
        if let Some(seed) = self.options.shuffle_seed {
            if self.deletes.keys > 0 {
                return Err(Fault::Usage(
                    "--shuffle would put deletes before their puts; leave one out".to_owned(),
                ));
            }
            keys.spool = keys.spool.shuffled(keys.coding, seed)?;
            notes.remark("shuffled them");
        }
        let count = Count(self.keys).of(&format!("{} key", keys.kind));
        let mut trace =
            Trace::new(label, keys, [self.deletes.finish()?, self.left_out.finish()?], self.limits)?;
        trace.note = format!("read {count}{}{}", notes.layout, notes.details());
        trace.warnings = warnings;
        Ok(trace)
    }
}
