//! Branch-free search of numeric inner nodes.

use super::index::{FANOUT, Level};

pub(super) fn descend(level: &Level<i64>, keys: &[i64], nodes: &mut [u32]) {
    for (&key, node) in keys.iter().zip(nodes) {
        let current = &level.nodes[*node as usize];
        *node = current.children[last_at_or_below(&current.bounds, key)];
    }
}

fn last_at_or_below(bounds: &[i64; FANOUT], key: i64) -> usize {
    let mut slot = 0;
    for step in [8, 4, 2, 1] {
        slot = std::hint::select_unpredictable(bounds[slot + step] <= key, slot + step, slot);
    }
    slot
}
