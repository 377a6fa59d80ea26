//! Where in the key order flushes fall, over time.

use serde::{Deserialize, Serialize};

use crate::model::emulator::Flush;
use crate::model::tree::{LeafId, View};

/// Beyond this many flushes, every second one is dropped and the rest count double.
const MOST_SAMPLES: usize = 1 << 17;

/// Flushes in a grid of time and of rank among the keys at the end of the run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct HeatMap {
    /// It covers the insertions after `start`, up to `end`.
    pub start: u64,
    pub end: u64,
    /// Column by column, each from the lowest rank up.
    pub flushes: Vec<f32>,
}

impl HeatMap {
    pub const COLUMNS: usize = 100;
    pub const ROWS: usize = 50;
}

struct Sample {
    insertion: u64,
    /// Two leaves whose lower bounds, which never change, were the flushed leaf's bounds.
    lower: LeafId,
    upper: Option<LeafId>,
}

pub(super) struct HeatRecorder {
    start: u64,
    samples: Vec<Sample>,
    seen: u64,
    /// A power of two.
    stride: u64,
}

impl HeatRecorder {
    pub fn after(start: u64) -> Self {
        Self { start, samples: Vec::new(), seen: 0, stride: 1 }
    }

    #[inline]
    pub fn on_flush(&mut self, flush: &Flush, view: &View) {
        if flush.insertion > self.start {
            if self.seen & (self.stride - 1) == 0 {
                self.keep(flush, view);
            }
            self.seen += 1;
        }
    }

    #[inline(never)]
    fn keep(&mut self, flush: &Flush, view: &View) {
        if self.samples.len() == MOST_SAMPLES {
            self.samples = std::mem::take(&mut self.samples).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        self.samples.push(Sample {
            insertion: flush.insertion,
            lower: flush.leaf,
            upper: view.next(flush.last_piece(view)),
        });
    }

    pub fn finish(&self, view: &View) -> HeatMap {
        let mut keys_below = vec![0.0; view.leaves()];
        let keys = view.in_key_order().fold(0.0, |below, leaf| {
            keys_below[leaf.index()] = below;
            below + view.held(leaf) as f64
        });
        let height = |leaf: LeafId| keys_below[leaf.index()] / keys * HeatMap::ROWS as f64;
        let mut flushes = vec![0.0; HeatMap::COLUMNS * HeatMap::ROWS];
        for sample in &self.samples {
            let column =
                (sample.insertion - self.start - 1) * HeatMap::COLUMNS as u64 / (view.now() - self.start);
            let (low, high) = (height(sample.lower), sample.upper.map_or(HeatMap::ROWS as f64, height));
            // A leaf that has grown since is spread over all the rows that it became.
            for row in low as usize..(high.ceil() as usize).min(HeatMap::ROWS) {
                let overlap = high.min(row as f64 + 1.0) - low.max(row as f64);
                flushes[column as usize * HeatMap::ROWS + row] +=
                    (self.stride as f64 * overlap / (high - low)) as f32;
            }
        }
        HeatMap { start: self.start, end: view.now(), flushes }
    }
}
