//! Where in the key order flushes fall, over time.

use ibufsim_model::events::Flush;
use ibufsim_model::tree::{LeafId, Tree};
use serde::{Deserialize, Serialize};

/// Beyond this many flushes, every second one is dropped and the rest count double.
const MOST_SAMPLES: usize = 1 << 17;

/// A grid over time. Its rows are ranks among the final keys, or skews.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HeatMap {
    /// It covers the insertions after `start`, up to `end`.
    pub start: u64,
    pub end: u64,
    /// Column by column, each from the lowest rank up.
    #[serde(rename = "flushes")]
    pub cells: Vec<f32>,
}

impl HeatMap {
    pub const COLUMNS: usize = 100;
    pub const ROWS: usize = 50;
}

struct Sample {
    insertion: u64,
    lower: Bound,
    upper: Option<Bound>,
}

/// A leaf with its lower bound. The key alone would not tell leaves of duplicates apart.
#[derive(Clone, Copy)]
struct Bound(LeafId, i64);

impl Bound {
    fn of(leaf: LeafId, tree: &Tree<i64>) -> Self {
        Self(leaf, tree.lower_bound(leaf).copied().unwrap_or(i64::MIN))
    }

    /// The leaf that starts here, or else the one that has taken over the key.
    fn leaf(self, tree: &Tree<i64>) -> LeafId {
        let stands = Self::of(self.0, tree).1 == self.1 && !tree.view.is_freed(self.0);
        if stands { self.0 } else { tree.leaf_of(&self.1) }
    }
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
    pub fn on_flush(&mut self, flush: &Flush, tree: &Tree<i64>) {
        if flush.insertion > self.start {
            if self.seen & (self.stride - 1) == 0 {
                self.keep(flush, tree);
            }
            self.seen += 1;
        }
    }

    #[inline(never)]
    fn keep(&mut self, flush: &Flush, tree: &Tree<i64>) {
        if self.samples.len() == MOST_SAMPLES {
            self.samples = std::mem::take(&mut self.samples).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        self.samples.push(Sample {
            insertion: flush.insertion,
            lower: Bound::of(flush.leaf, tree),
            upper: tree.view.next(flush.last_piece(&tree.view)).map(|next| Bound::of(next, tree)),
        });
    }

    pub fn finish(&self, end: u64, tree: &Tree<i64>) -> HeatMap {
        let view = &tree.view;
        let mut keys_below = vec![0.0; view.leaves()];
        let keys = view.in_key_order().fold(0.0, |below, leaf| {
            keys_below[leaf.index()] = below;
            below + view.held(leaf) as f64
        });
        let height =
            |bound: Bound| keys_below[bound.leaf(tree).index()] / f64::max(keys, 1.0) * HeatMap::ROWS as f64;
        let mut flushes = vec![0.0; HeatMap::COLUMNS * HeatMap::ROWS];
        for sample in &self.samples {
            let column = (sample.insertion - self.start - 1) * HeatMap::COLUMNS as u64 / (end - self.start);
            let low = height(sample.lower);
            let high = sample.upper.map_or(HeatMap::ROWS as f64, height);
            // A range whose keys have all been deleted still counts where it was.
            let high = if high > low { high } else { low + 1e-6 };
            // A leaf that has grown since is spread over all the rows that it became.
            for row in low as usize..(high.ceil() as usize).min(HeatMap::ROWS) {
                let overlap = high.min(row as f64 + 1.0) - low.max(row as f64);
                flushes[column as usize * HeatMap::ROWS + row] +=
                    (self.stride as f64 * overlap / (high - low)) as f32;
            }
        }
        HeatMap { start: self.start, end, cells: flushes }
    }
}
