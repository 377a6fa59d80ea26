//! A search tree over bounds that do not change. Its nodes are full and need no links, so it is quicker
//! than the index.

use crate::hardware::vectors::{Kernel, Lanes, Vectors, WIDTH};

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([i64; WIDTH]);

#[derive(Default)]
pub(super) struct StaticTree {
    /// From the bounds themselves up to one row. Each level has the first bounds of the rows below it.
    levels: Vec<Vec<Row>>,
    last: usize,
}

impl StaticTree {
    /// The bounds ascend, and there is at least one.
    pub fn build(&mut self, bounds: &[i64]) {
        self.last = bounds.len() - 1;
        self.levels.resize_with(self.last.max(1).ilog(WIDTH) as usize + 1, Vec::new);
        let mut stride = 1;
        for level in &mut self.levels {
            let row = |bounds: &[i64]| {
                Row(std::array::from_fn(|lane| *bounds.get(lane * stride).unwrap_or(&i64::MAX)))
            };
            level.clear();
            level.extend(bounds.chunks(WIDTH * stride).map(row));
            stride *= WIDTH;
        }
    }

    /// For each key, the position of the last bound at or below it. No key is below the first.
    #[inline]
    pub fn rank(&self, keys: &[i64], ranks: &mut [u32]) {
        Vectors::detect().run(Rank { search: self, keys, ranks });
    }
}

struct Rank<'a> {
    search: &'a StaticTree,
    keys: &'a [i64],
    ranks: &'a mut [u32],
}

impl Kernel for Rank<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let Self { search: StaticTree { levels, last }, keys, ranks } = self;
        let Some((root, lower)) = levels.split_last() else { return };
        // Level by level, since one key's steps must wait for each other.
        let root = root[0];
        for (&key, rank) in keys.iter().zip(&mut *ranks) {
            *rank = lanes.search_64(&root.0, key) as u32;
        }
        for level in lower.iter().rev().map(Vec::as_slice) {
            for (&key, rank) in keys.iter().zip(&mut *ranks) {
                // Only the largest of all keys counts the padding too, and so gets beyond the last row.
                let Some(row) = level.get(*rank as usize) else {
                    std::hint::cold_path();
                    *rank = u32::MAX;
                    continue;
                };
                *rank = *rank * WIDTH as u32 + lanes.search_64(&row.0, key) as u32;
            }
        }
        for rank in ranks.iter_mut() {
            *rank = (*last as u32).min(*rank);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_match_a_binary_search_at_every_height() {
        let mut search = StaticTree::default();
        for count in [1, 2, 15, 16, 17, 256, 257, 5_000, 40] {
            for last in [9_000, i64::MAX] {
                let mut bounds = Vec::from_iter((0..count).map(|position| position / 2 * 3));
                bounds[count as usize - 1] = last;
                bounds[0] = i64::MIN;
                let keys = Vec::from_iter((-2..9_002).chain([i64::MIN, i64::MAX - 1, i64::MAX]));
                let mut ranks = vec![0; keys.len()];
                search.build(&bounds);
                search.rank(&keys, &mut ranks);
                let searched = keys.iter().map(|key| bounds.partition_point(|bound| bound <= key) as u32 - 1);
                assert!(searched.eq(ranks), "{count} bounds");
            }
        }
    }
}
