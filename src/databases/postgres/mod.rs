//! PostgreSQL: its catalog, and the pages and the log of its heap and its B-trees.

mod catalog;
mod heap;
mod index;
mod log;
mod planned;
mod prefixes;
mod snapshot;
mod split;

use ibufsim_model::Result;
use serde::{Deserialize, Serialize};
pub(super) use snapshot::export;

use super::replay::{Keys, Order, Replayed, Setting};

#[derive(Serialize, Deserialize)]
pub struct PostgresPages {
    /// In percent.
    fill_factor: usize,
    /// Of each row without its dropped columns. It is empty if there are none.
    rebuilt_bytes: Vec<u32>,
    indexes: Vec<index::Layout>,
}

impl PostgresPages {
    pub(crate) fn replay(&self, keys: &[Keys], order: &Order, settings: &[Setting]) -> Result<Vec<Replayed>> {
        let (heap, heap_pages) =
            heap::replay(&keys[0].bytes, &self.rebuilt_bytes, self.fill_factor, order, settings)?;
        let indexes = self.indexes.iter().zip(&keys[1..]);
        let indexes = indexes.map(|(layout, keys)| index::replay(layout, keys, &heap_pages, order, settings));
        [Ok(heap)].into_iter().chain(indexes).collect()
    }
}

/// Tuples start at multiples of eight bytes.
fn aligned(bytes: usize) -> usize {
    bytes.next_multiple_of(8)
}
