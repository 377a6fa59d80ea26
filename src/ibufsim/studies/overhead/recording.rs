//! The run of the emulator on which every measurement of a trial is based.

use std::sync::Arc;

use ibufsim_experiment::metrics::Counts;
use ibufsim_experiment::sweep::Keys;
use ibufsim_model::config::Config;
use ibufsim_model::emulator::{Emulation, OneBuffer};
use ibufsim_model::events::Flush;
use ibufsim_model::registry::NamedPolicy;
use parking_lot::Mutex;

use super::tape::{self, Tape};
use crate::Result;

/// Leaves of every size from half full to full, so that splits go on at their usual pace.
pub(super) fn loaded_sizes(capacity: usize, leaves: usize) -> impl Iterator<Item = usize> + Clone {
    (capacity.div_ceil(2)..=capacity).cycle().take(leaves)
}

/// Each key's rank among all of them. Equal keys rank in their order, as row numbers make them do in an index.
pub(super) fn ranks(keys: impl Iterator<Item = i64>) -> Vec<u64> {
    let mut order = Vec::from_iter(keys.zip(0usize..));
    order.sort_unstable();
    let mut ranks = vec![0; order.len()];
    for (rank, (_, place)) in (1..).zip(order) {
        ranks[place] = rank;
    }
    ranks
}

pub(super) struct Recording {
    pub tape: Tape,
    /// Of the insertions after the warm-up.
    pub counts: Counts,
    /// The keys and the lower bounds of the final leaves but the first, as distinct numbers of the same order.
    pub keys: Vec<u64>,
    pub bounds: Vec<u64>,
    /// Of the final leaves in key order, if they are known.
    pub weights: Vec<f64>,
}

impl Recording {
    /// From a tree of so many `leaves`, for `length` insertions of which the first are the `warm_up`.
    pub fn of(
        policy: &NamedPolicy,
        keys: &Keys,
        config: Config,
        leaves: usize,
        [warm_up, length]: [usize; 2],
    ) -> Result<Self> {
        let tape = Arc::new(Mutex::new(Tape::default()));
        let (mut source, weigher) = keys.open(config.seed, 0);
        let mut emulation = OneBuffer::new(config, &tape::recording(policy, &tape), weigher)?;
        if leaves > 0 {
            let mut sizes = loaded_sizes(config.leaf, leaves);
            emulation.load(source.take(sizes.clone().sum())?, &mut sizes)?;
        } else {
            tape.lock().splits.push(vec![(0, None)]);
        }
        let keys = source.take(length)?;
        emulation.write(&mut keys[..warm_up].to_vec(), &[], &mut |_: &Flush| {})?;
        let before = emulation.totals().counts;
        emulation.write(&mut keys[warm_up..].to_vec(), &[], &mut |_: &Flush| {})?;

        let tree = emulation.tree();
        let mut bounds =
            ranks(tree.view.in_key_order().filter_map(|leaf| tree.lower_bound(leaf).copied()).chain(keys));
        Ok(Self {
            tape: std::mem::take(&mut tape.lock()),
            counts: emulation.totals().counts.minus(before),
            keys: bounds.split_off(tree.view.live_leaves() - 1),
            bounds,
            weights: tree.view.in_key_order().filter_map(|leaf| tree.view.weight(leaf)).collect(),
        })
    }
}
