//! SQLite: its catalog, its B-trees, and the one cache that they share.

mod catalog;
mod file;
mod pager;
mod reservations;
mod snapshot;
mod tree;

use ibufsim_model::Result;
use ibufsim_model::engine::sqlite::layout::integer_bytes;
use pager::Pager;
use serde::{Deserialize, Serialize};
pub(super) use snapshot::export;
use tree::Tree;

use super::replay::{ABSENT, Ids, Keys, Order, Replayed, Setting};

/// `PRAGMA cache_size = -2000`, and what the cache adds to each page.
const USUAL_CACHE_BYTES: u64 = 2000 * 1024;
const CACHE_OVERHEAD: u64 = 136;

#[derive(Serialize, Deserialize)]
pub struct SqlitePages {
    page_bytes: usize,
    /// A page's bytes, less those that an extension reserves.
    usable_bytes: usize,
    /// In rising order, so the table's ranks point into them. `None` for a table without.
    rowids: Option<Vec<i64>>,
    /// For each relation, whether equal keys go by falling rowid.
    falls: Vec<bool>,
    is_autoincrement: bool,
}

impl SqlitePages {
    pub(crate) fn usual_cache(&self) -> u64 {
        USUAL_CACHE_BYTES / (self.page_bytes as u64 + CACHE_OVERHEAD)
    }

    pub(crate) fn replay(&self, keys: &[Keys], order: &Order, settings: &[Setting]) -> Result<Vec<Replayed>> {
        let rowids = self.rowids.as_deref();
        let mut pager = Pager::new(settings, keys.len(), order.rows(), self.is_autoincrement);
        let new_tree =
            |relation| Tree::new(relation, self.usable_bytes, rowids.filter(|_| relation == 0), &mut pager);
        let mut trees = Vec::from_iter((0..keys.len()).map(new_tree));
        order.each(keys.len(), |time, row| {
            pager.next_row(time);
            let id = if order.ids == Ids::Fresh { time } else { keys[0].ranks[row] };
            for (relation, (tree, keys)) in trees.iter_mut().zip(keys).enumerate() {
                let rank = keys.ranks[row];
                let record = keys.bytes[row] as usize;
                match rowids {
                    _ if rank == ABSENT => {}
                    None => tree.insert([rank, 0], record, &mut pager),
                    Some(_) if relation == 0 => tree.insert([id, 0], record, &mut pager),
                    // An index's record ends with the rowid and its type.
                    Some(rowids) => {
                        let key = [rank, if self.falls[relation] { !id } else { id }];
                        tree.insert(key, record + 1 + integer_bytes(rowids[id as usize]), &mut pager);
                    }
                }
            }
        })?;
        let replayed = |(relation, tree): (usize, &Tree)| Replayed {
            size: tree.size(self.page_bytes as u64),
            costs: pager.costs(relation, self.page_bytes as u64),
        };
        Ok(trees.iter().enumerate().map(replayed).collect())
    }
}
