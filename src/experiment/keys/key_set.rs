//! A set of keys whose cells can be loaded ahead of their use, which no library's set allows.
//!
//! It probes linearly, so a key mostly costs one cache line.

use ibufsim_model::hardware::hints;

/// Marks an empty cell. The key of that value is kept apart.
const EMPTY: i64 = 0;

pub(super) struct KeySet {
    /// A power of two of them, at most half of which are taken.
    cells: Vec<i64>,
    taken: usize,
    has_empty: bool,
}

impl KeySet {
    pub fn new() -> Self {
        Self { cells: vec![EMPTY; 64], taken: 0, has_empty: false }
    }

    /// From the top bits of the hash, so that doubling keeps the order and goes through memory in one pass.
    #[inline]
    fn home(&self, key: i64) -> usize {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = key.cast_unsigned().wrapping_mul(ODD);
        ((mixed ^ mixed >> 32).wrapping_mul(ODD) >> (64 - self.cells.len().trailing_zeros())) as usize
    }

    /// The key's cell, or else the empty one where it would go.
    #[inline]
    fn cell_of(&self, key: i64) -> usize {
        let mut cell = self.home(key);
        while (self.cells[cell] != key) & (self.cells[cell] != EMPTY) {
            cell = (cell + 1) & (self.cells.len() - 1);
        }
        cell
    }

    #[inline]
    pub fn prefetch(&self, key: i64) {
        hints::prefetch(&self.cells, self.home(key));
        hints::prefetch(&self.cells, self.home(key) + 2);
    }

    /// Whether it is new.
    #[inline]
    pub fn insert(&mut self, key: i64) -> bool {
        if key == EMPTY {
            return !std::mem::replace(&mut self.has_empty, true);
        }
        if 2 * self.taken >= self.cells.len() {
            self.grow();
        }
        let cell = self.cell_of(key);
        let is_new = std::mem::replace(&mut self.cells[cell], key) == EMPTY;
        self.taken += usize::from(is_new);
        is_new
    }

    /// The key must be in the set. Later keys of its run move up, so that no tombstone is left.
    #[inline]
    pub fn remove(&mut self, key: i64) {
        if key == EMPTY {
            self.has_empty = false;
            return;
        }
        let mut hole = self.cell_of(key);
        let mask = self.cells.len() - 1;
        let mut next = (hole + 1) & mask;
        while self.cells[next] != EMPTY {
            let may_move =
                next.wrapping_sub(self.home(self.cells[next])) & mask >= next.wrapping_sub(hole) & mask;
            self.cells[hole] = self.cells[next];
            hole = std::hint::select_unpredictable(may_move, next, hole);
            next = (next + 1) & mask;
        }
        self.cells[hole] = EMPTY;
        self.taken -= 1;
    }

    #[cold]
    fn grow(&mut self) {
        let mut cells = vec![EMPTY; 2 * self.cells.len()];
        hints::ask_for_huge_pages(&mut cells);
        for key in std::mem::replace(&mut self.cells, cells).into_iter().filter(|&key| key != EMPTY) {
            let cell = self.cell_of(key);
            self.cells[cell] = key;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn agrees_with_the_standard_set() {
        let mut ours = KeySet::new();
        let mut theirs = std::collections::HashSet::new();
        let mut random = ibufsim_model::base::seed::random(1, "test");
        for step in 0..200_000 {
            let key = random.random_range(-9..step / 50 + 9);
            if random.random_bool(0.4) && theirs.remove(&key) {
                ours.remove(key);
            } else {
                assert_eq!(ours.insert(key), theirs.insert(key));
            }
        }
    }
}
