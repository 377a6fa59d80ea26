//! What a replay takes and gives, under either engine.

use ibufsim_model::Result;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::reorder::Reorder;
use ibufsim_model::routing::KeySource;
use serde::{Deserialize, Serialize};

/// The rank of a row that a partial index leaves out.
pub(crate) const ABSENT: u32 = u32::MAX;
/// A rank and a row's number must fit one key of a reorder.
pub(crate) const ROW_BITS: u32 = 31;

/// Whether reordered rows take fresh ids as they go in, or keep their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Ids {
    Fresh,
    Own,
}

impl Ids {
    pub fn name(self) -> &'static str {
        if self == Self::Fresh { "fresh" } else { "own" }
    }
}

/// A relation's entries, by row in the order of insertion.
#[derive(Default, Serialize, Deserialize)]
pub struct Keys {
    /// Counted from 0, and equal for equal keys.
    pub ranks: Vec<u32>,
    pub bytes: Vec<u32>,
}

/// It changes what is logged and written, but not the trees. So one replay serves any number of them.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub checkpoint: u64,
    /// In pages. Only SQLite has one.
    pub cache: Option<u64>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Size {
    pub rows: u64,
    pub leaves: u64,
    pub bytes: u64,
    pub leaves_rebuilt: u64,
    pub bytes_rebuilt: u64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Cost {
    pub page_images: u64,
    pub log_bytes: u64,
    pub page_writes: u64,
    /// In the last whole period.
    pub final_log_bytes: u64,
}

impl Cost {
    pub fn total<'a>(costs: impl IntoIterator<Item = &'a Self>) -> Self {
        costs.into_iter().fold(Self::default(), |sum, cost| Self {
            page_images: sum.page_images + cost.page_images,
            log_bytes: sum.log_bytes + cost.log_bytes,
            page_writes: sum.page_writes + cost.page_writes,
            final_log_bytes: sum.final_log_bytes + cost.final_log_bytes,
        })
    }
}

/// One relation's outcome.
pub struct Replayed {
    pub size: Size,
    /// For each setting.
    pub costs: Vec<Cost>,
}

/// The order in which the rows go in.
pub struct Order<'a> {
    rows: Vec<u32>,
    pub ids: Ids,
    progress: &'a dyn Progress,
}

impl<'a> Order<'a> {
    /// Rows outside a partial index come after all its keys.
    pub fn new(reorder: Reorder, by: &Keys, ids: Ids, progress: &'a dyn Progress) -> Result<Self> {
        const BLOCK: usize = 1024;
        let count = by.bytes.len();
        if reorder == Reorder::None {
            return Ok(Self { rows: (0..count as u32).collect(), ids, progress });
        }
        let mut source = Arrivals { ranks: &by.ranks, next: 0 };
        let mut rows = Vec::with_capacity(count);
        let mut reordered = reorder.apply(&mut source, count as u64, |_| {});
        while rows.len() < count {
            progress.proceed()?;
            let keys = reordered.take(BLOCK.min(count - rows.len()))?;
            rows.extend(keys.iter().map(|key| (key % (1 << ROW_BITS)) as u32));
        }
        Ok(Self { rows, ids, progress })
    }

    pub(crate) fn rows(&self) -> u64 {
        self.rows.len() as u64
    }

    /// Calls `insert` with how many rows have gone before, and the row. It advances the progress by so many relations.
    #[inline]
    pub fn each(&self, relations: usize, mut insert: impl FnMut(u32, usize)) -> Result<()> {
        let mut time = 0;
        for block in self.rows.chunks(1 << 14) {
            self.progress.proceed()?;
            for &row in block {
                insert(time, row as usize);
                time += 1;
            }
            self.progress.advance((relations * block.len()) as u64);
        }
        Ok(())
    }
}

/// Each row as a key: its rank, and then its number.
struct Arrivals<'a> {
    ranks: &'a [u32],
    next: usize,
}

impl KeySource for Arrivals<'_> {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        for key in keys {
            *key = i64::from(self.ranks[self.next]) << ROW_BITS | self.next as i64;
            self.next += 1;
        }
        Ok(())
    }
}
