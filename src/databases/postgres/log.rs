//! The bytes of the write-ahead log, under several checkpoints at once.

use crate::replay::{Cost, Setting};

/// A page's header, its special space and the image's own header. The hole in its middle is left out.
const IMAGE_OVERHEAD: usize = 45;

/// A record that changes one page.
pub(super) struct Record {
    /// These bytes are always logged.
    pub header: usize,
    /// The page's image takes the place of these.
    pub data: usize,
}

struct Period {
    rows: u64,
    start: u64,
    /// Of the last whole one, if any is.
    final_start: Option<u64>,
    cost: Cost,
}

pub(super) struct Log {
    periods: Vec<Period>,
    /// The rows before this one.
    pub now: u32,
}

impl Log {
    /// For so many `rows` in all.
    pub fn new(settings: &[Setting], rows: u64) -> Self {
        let period = |&Setting { checkpoint, .. }: &Setting| Period {
            rows: checkpoint,
            start: 0,
            final_start: (rows - rows % checkpoint).checked_sub(checkpoint),
            cost: Cost::default(),
        };
        Self { periods: settings.iter().map(period).collect(), now: 0 }
    }

    /// Must be told of every row in turn.
    #[inline]
    pub fn next_row(&mut self, now: u32) {
        self.now = now;
        for period in self.periods.iter_mut().filter(|period| u64::from(now) - period.start == period.rows) {
            period.start = now.into();
        }
    }

    /// A page's first record after a checkpoint carries its `used` bytes. `changed` is when it last had one.
    #[inline]
    pub fn append(&mut self, record: Record, changed: &mut u32, used: usize) {
        for Period { start, final_start, cost, .. } in &mut self.periods {
            let is_first = u64::from(*changed) < *start;
            cost.page_images += u64::from(is_first);
            let bytes = (record.header + if is_first { IMAGE_OVERHEAD + used } else { record.data }) as u64;
            cost.log_bytes += bytes;
            cost.final_log_bytes += if *final_start == Some(*start) { bytes } else { 0 };
        }
        *changed = self.now;
    }

    pub fn costs(self) -> Vec<Cost> {
        self.periods.into_iter().map(|period| period.cost).collect()
    }
}
