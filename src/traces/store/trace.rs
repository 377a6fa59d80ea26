//! A trace that has been read: its keys as integer codes, which of them are deletes, and what they stand for.

use ibufsim_model::Result;
use ibufsim_model::base::count::Count;
use ibufsim_model::routing::KeySource;
use ibufsim_model::split::Field;
use parking_lot::Mutex;

use super::coding::Coding;
use super::collector::Collected;
use super::part::Part;
use super::speller::Speller;
use super::spool::{Positions, Spool, SpoolReader};
use super::{distinct, ranks};
use crate::options::Limits;

pub struct Trace {
    /// The file's name without its folder, so that results do not depend on where it lies.
    pub label: String,
    pub coding: Coding,
    /// Whether its keys, or the last of their columns, are integers of up to 64 bits.
    pub ends_in_integer: bool,
    /// What was read, detected and skipped.
    pub note: String,
    /// Reasons to doubt that it was understood.
    pub warnings: Vec<String>,
    /// How many keys differ. Of many numbers it is an estimate.
    pub distinct: u64,
    pub(super) parts: Vec<Part>,
    pub(super) codes: Spool,
    /// The byte strings, where the codes are their ranks.
    strings: Option<Spool>,
    /// The positions of the deletes.
    deletes: Spool,
    /// For each row that a partial index leaves out, the position of the next key.
    left_out: Spool,
    /// Found when a run first asks.
    pub(super) usual_types: Mutex<Option<Vec<Field>>>,
    /// Made when a flush log first asks.
    speller: Mutex<Option<Speller>>,
}

impl Trace {
    pub(super) fn new(
        label: String,
        collected: Collected,
        [deletes, left_out]: [Spool; 2],
        limits: Limits,
    ) -> Result<Self> {
        let Collected { spool: keys, coding, parts, ends_in_integer, .. } = collected;
        let estimate = distinct::count(&keys, coding.is_bytes())?;
        (limits.proceed)()?;
        let ((codes, distinct), strings) = if coding.is_bytes() {
            (ranks::ranked(&keys, estimate, limits)?, Some(keys))
        } else {
            ((keys, estimate), None)
        };
        Ok(Self {
            label,
            coding,
            ends_in_integer,
            parts,
            note: String::new(),
            warnings: Vec::new(),
            distinct,
            codes,
            strings,
            deletes,
            left_out,
            usual_types: Default::default(),
            speller: Default::default(),
        })
    }

    pub fn keys(&self) -> u64 {
        self.codes.keys
    }

    /// Whether enough writes repeat a key to change the result.
    pub(super) fn has_repeats(&self) -> bool {
        const MANY: f64 = 0.05;
        (self.keys() - self.distinct) as f64 / self.keys() as f64 >= MANY
    }

    pub fn repeats_note(&self) -> Option<String> {
        let repeats = self.keys() - self.distinct;
        let share = repeats as f64 / self.keys() as f64;
        let about =
            if self.strings.is_none() && self.distinct > distinct::EXACT_UP_TO { "about " } else { "" };
        (self.has_repeats() && self.parts.iter().all(|part| !part.has_nulls)).then(|| {
            format!(
                "{about}{} of the writes ({:.0}%) repeat a key. Each is kept as a new entry, as in a secondary index; \
                 if they overwrite, use --writes upsert (--writes insert hides this note)",
                Count(repeats),
                100.0 * share
            )
        })
    }

    /// Changes if any write does. Result folders keep it.
    pub fn hash(&self) -> Result<String> {
        let mut hasher = blake3::Hasher::new();
        self.strings.as_ref().unwrap_or(&self.codes).hash_into(&mut hasher)?;
        self.deletes.hash_into(&mut hasher)?;
        self.left_out.hash_into(&mut hasher)?;
        Ok(hasher.finalize().to_string())
    }

    pub fn reader(&self) -> Box<dyn KeySource> {
        Box::new(Reader { codes: self.codes.reader(), position: 0, deletes: self.deletes.positions() })
    }

    /// Where rows are left out, a period of so many rows has fewer keys. This gives how many of the keys after the
    /// `loaded` ones have come at the end of each period that has any.
    pub fn period_ends(&self, rows: u64, loaded: u64) -> Result<Option<Vec<u64>>> {
        if self.left_out.keys == 0 {
            return Ok(None);
        }
        let mut left_out = self.left_out.positions();
        let mut ends = Vec::new();
        let mut row = 0;
        let mut period = 0;
        while left_out.next_before(loaded)?.is_some() {}
        for position in loaded..self.keys() {
            while left_out.next_before(position + 1)?.is_some() {
                row += 1;
            }
            if std::mem::replace(&mut period, row / rows) != row / rows && position > loaded {
                ends.push(position - loaded);
            }
            row += 1;
        }
        Ok(Some(ends))
    }

    /// For each rank of a composite key, the first rank of its page. Keys that differ before their last column, such
    /// as those of two volumes, never share one. `None` if the codes are not ranks.
    pub fn page_starts(&self, page_keys: u64) -> Result<Option<Vec<i64>>> {
        if self.coding != Coding::Composite {
            return Ok(None);
        }
        let Speller { dictionary, .. } = self.speller()?;
        let last = self.parts[self.parts.len() - 1];
        let page = |rank: usize| {
            let (volume, mut offset) = dictionary[rank].split_at(dictionary[rank].len() - size_of::<i64>());
            (volume, last.take(&mut offset).map(|(code, _)| last.coding.page_start(code, page_keys)))
        };
        let starts = (0..dictionary.len()).scan(0, |start, rank| {
            *start = if page(rank) == page(*start) { *start } else { rank };
            Some(*start as i64)
        });
        Ok(Some(starts.collect()))
    }

    /// Shows the rank and the bytes of each key, or of each distinct one, if the codes are ranks.
    pub(super) fn each_string(&self, is_once: bool, mut visit: impl FnMut(i64, &[u8])) -> Result<()> {
        let Some(strings) = &self.strings else { return Ok(()) };
        let mut ranks = self.codes.reader();
        let mut strings = strings.reader();
        let mut key = Vec::new();
        let mut is_seen = vec![false; self.distinct as usize];
        for _ in 0..self.keys() {
            key.clear();
            strings.append_bytes(&mut key)?;
            let rank = ranks.code()?;
            if !std::mem::replace(&mut is_seen[rank as usize], is_once) {
                visit(rank, &key);
            }
        }
        Ok(())
    }

    pub fn speller(&self) -> Result<Speller> {
        if self.strings.is_none() {
            return Ok(Speller { parts: self.parts.clone(), ..self.coding.into() });
        }
        let mut made = self.speller.lock();
        if let Some(speller) = &*made {
            return Ok(speller.clone());
        }
        let mut dictionary = vec![Box::default(); self.distinct as usize];
        self.each_string(true, |rank, key| dictionary[rank as usize] = key.into())?;
        Ok(made
            .insert(Speller { coding: self.coding, parts: self.parts.clone(), dictionary: dictionary.into() })
            .clone())
    }
}

struct Reader {
    codes: SpoolReader,
    position: u64,
    deletes: Positions,
}

impl KeySource for Reader {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        self.fill_writes(keys, &mut Vec::new())
    }

    fn fill_writes(&mut self, keys: &mut [i64], deletes: &mut Vec<bool>) -> Result<()> {
        let start = self.position;
        self.position += keys.len() as u64;
        deletes.clear();
        while let Some(delete) = self.deletes.next_before(self.position)? {
            deletes.resize(keys.len(), false);
            deletes[(delete - start) as usize] = true;
        }
        self.codes.fill(keys)
    }
}
