//! How the leaves' weights are distributed, as the tree grows.

use ibufsim_model::tree::View;
use serde::{Deserialize, Serialize};

use super::HeatMap;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WeightMap {
    /// Each cell is the share of the leaves with that skew. Where weights are not known, sizes stand in for them.
    pub shares: HeatMap,
    /// What theory expects of the last column, if it was asked.
    pub expected: Option<Vec<f64>>,
}

impl WeightMap {
    /// The top row has all heavier leaves too.
    pub const HIGHEST_SKEW: f64 = 2.5;

    pub fn new(insertions: u64) -> Self {
        Self { shares: HeatMap { start: 0, end: insertions, cells: Vec::new() }, expected: None }
    }

    /// The insertions at the end of the next column.
    pub fn next_due(&self) -> Option<u64> {
        let column = self.shares.cells.len() / HeatMap::ROWS + 1;
        (column <= HeatMap::COLUMNS)
            .then(|| (self.shares.end * column as u64).div_ceil(HeatMap::COLUMNS as u64))
    }

    pub fn on_pause(&mut self, insertions: u64, view: &View) {
        while self.next_due() == Some(insertions) {
            let leaves = view.live_leaves() as f64;
            let keys = view.stored_in_all().max(1) as f64;
            let mut counts = [0u32; HeatMap::ROWS];
            for leaf in
                (0..view.leaves() as u32).map(ibufsim_model::LeafId::new).filter(|&leaf| !view.is_freed(leaf))
            {
                let skew = leaves * view.weight(leaf).unwrap_or_else(|| view.stored(leaf) as f64 / keys);
                counts
                    [((skew / Self::HIGHEST_SKEW * HeatMap::ROWS as f64) as usize).min(HeatMap::ROWS - 1)] +=
                    1;
            }
            self.shares.cells.extend(counts.map(|count| (f64::from(count) / leaves) as f32));
        }
    }

    pub fn last_column(&self) -> &[f32] {
        &self.shares.cells[self.shares.cells.len().saturating_sub(HeatMap::ROWS)..]
    }
}
