//! A trace that has been read: its keys as integer codes, which of them are deletes, and what they stand for.

use parking_lot::Mutex;

use super::coding::Coding;
use super::collector::Collected;
use super::speller::Speller;
use super::spool::{Spool, SpoolReader};
use super::{composite, distinct, ranks};
use crate::Result;
use crate::base::count::Count;
use crate::input::keys::KeySource;
use crate::input::trace::options::Limits;

pub(crate) struct Trace {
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
    pub(super) parts: Vec<(Coding, u32)>,
    pub(super) uuids: Vec<bool>,
    codes: Spool,
    /// The byte strings, where the codes are their ranks.
    strings: Option<Spool>,
    /// The positions of the deletes.
    deletes: Spool,
    /// Made when a flush log first asks.
    speller: Mutex<Option<Speller>>,
}

impl Trace {
    pub(super) fn new(label: String, collected: Collected, deletes: Spool, limits: Limits) -> Result<Self> {
        let Collected { spool: keys, coding, parts, uuids, ends_in_integer, .. } = collected;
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
            uuids,
            note: String::new(),
            warnings: Vec::new(),
            distinct,
            codes,
            strings,
            deletes,
            speller: Default::default(),
        })
    }

    pub fn keys(&self) -> u64 {
        self.codes.keys
    }

    /// Says how many writes repeat a key, if that is enough to change the result.
    pub fn repeats_note(&self) -> Option<String> {
        const MANY: f64 = 0.05;
        let repeats = self.keys() - self.distinct;
        let share = repeats as f64 / self.keys() as f64;
        let about =
            if self.strings.is_none() && self.distinct > distinct::EXACT_UP_TO { "about " } else { "" };
        (share >= MANY).then(|| {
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
        Ok(hasher.finalize().to_string())
    }

    pub fn reader(&self) -> Box<dyn KeySource> {
        let (codes, deletes) = (self.codes.reader(), self.deletes.reader());
        Box::new(Reader { codes, position: 0, deletes, unread_deletes: self.deletes.keys, next_delete: None })
    }

    /// For each rank of a composite key, the first rank of its page. Keys that differ before their last column, such
    /// as those of two volumes, never share one. `None` if the codes are not ranks.
    pub fn page_starts(&self, page_keys: u64) -> Result<Option<Vec<i64>>> {
        if self.coding != Coding::Composite {
            return Ok(None);
        }
        let (Speller { dictionary, .. }, (coding, _)) = (self.speller()?, self.parts[self.parts.len() - 1]);
        let page = |rank: usize| {
            let (volume, mut offset) = dictionary[rank].split_at(dictionary[rank].len() - size_of::<i64>());
            (volume, coding.page_start(composite::take_part(&mut offset, coding).0, page_keys))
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
        let (mut ranks, mut strings, mut key) = (self.codes.reader(), strings.reader(), Vec::new());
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
        let (Some(_), mut made) = (&self.strings, self.speller.lock()) else {
            return Ok(Speller { parts: self.parts.clone(), ..self.coding.into() });
        };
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
    position: i64,
    deletes: SpoolReader,
    unread_deletes: u64,
    next_delete: Option<i64>,
}

impl KeySource for Reader {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        self.fill_writes(keys, &mut Vec::new())
    }

    fn fill_writes(&mut self, keys: &mut [i64], deletes: &mut Vec<bool>) -> Result<()> {
        let start = self.position;
        self.position += keys.len() as i64;
        deletes.clear();
        loop {
            if self.next_delete.is_none() && self.unread_deletes > 0 {
                self.unread_deletes -= 1;
                self.next_delete = Some(self.deletes.code()?);
            }
            let Some(delete) = self.next_delete.take_if(|&mut delete| delete < self.position) else {
                return self.codes.fill(keys);
            };
            deletes.resize(keys.len(), false);
            deletes[(delete - start) as usize] = true;
        }
    }
}
