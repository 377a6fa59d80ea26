//! Random Ball: flush the leaf of a uniformly random buffered key.
//!
//! The walk takes each child in proportion to the keys below it. The root has a child for the first
//! key of each occupied leaf, and one for a tree that counts all further keys. In a large B-tree few
//! leaves have a second key, so most walks end after one step and most arrivals change no count.

use rand::RngExt;

use super::support::{CountTree, bytes_of, entry, prefetch_each};
use super::{Policy, Setup};
use crate::base::seed::{self, Random};
use crate::tree::{LeafId, View};

/// How many flips ahead the coins are known, so that a leaf is in the cache by its turn.
const LEAD: usize = 8;

/// A generator whose next few numbers can be looked at.
struct Coins {
    source: Random,
    coming: [u32; LEAD],
    flips: usize,
}

impl Coins {
    fn new(mut source: Random) -> Self {
        Self { coming: std::array::from_fn(|_| source.random()), source, flips: 0 }
    }

    #[inline(always)]
    fn flip_times(&mut self, limit: usize) -> u64 {
        let flip = std::mem::replace(&mut self.coming[self.flips % LEAD], self.source.random());
        self.flips += 1;
        u64::from(flip) * limit as u64
    }

    /// A number below `limit`, by Canon's method: where the fraction is close to 1, a second flip rounds it.
    #[inline(always)]
    fn below(&mut self, limit: usize) -> usize {
        let mut product = self.flip_times(limit);
        if product as u32 > (limit as u32).wrapping_neg() {
            std::hint::cold_path();
            product += self.flip_times(limit) >> 32;
        }
        (product >> 32) as usize
    }

    /// What the furthest known flip will nearly always give.
    #[inline(always)]
    fn foresee(&self, limit: usize) -> usize {
        ((u64::from(self.coming[self.flips.wrapping_sub(1) % LEAD]) * limit as u64) >> 32) as usize
    }
}

pub(crate) struct RandomBall {
    /// The leaves with buffered keys, in no order and with no gaps.
    occupied: Vec<LeafId>,
    /// Where each of those stands in `occupied`.
    ids: Vec<u32>,
    /// For each id, its keys beyond the first.
    further: CountTree,
    coins: Coins,
    /// The next decision's rank. It is drawn again if the buffer's size has changed by then.
    next_rank: usize,
    drawn_among: usize,
    /// The id of the latest choice, which spares its flush a cache miss.
    chosen: usize,
}

impl RandomBall {
    pub fn new(setup: &Setup) -> Self {
        Self {
            occupied: Vec::new(),
            ids: Vec::new(),
            further: CountTree::new(),
            coins: Coins::new(seed::random(setup.seed, "random-ball")),
            chosen: 0,
            next_rank: 0,
            drawn_among: 0,
        }
    }

    #[inline(always)]
    fn draw(&mut self, view: &View) {
        let buffered = view.buffered();
        self.next_rank = self.coins.below(buffered);
        self.drawn_among = buffered;
        if let Some(&likely) = self.occupied.get(self.coins.foresee(buffered)) {
            view.prefetch(likely);
        }
    }
}

impl Policy for RandomBall {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if view.pending(leaf) > 1 {
            return self.further.add(self.ids[leaf.index()] as usize, 1);
        }
        *entry(&mut self.ids, leaf.index()) = self.occupied.len() as u32;
        self.occupied.push(leaf);
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        let is_chosen = self.occupied.get(self.chosen) == Some(&leaf);
        let id = if is_chosen { self.chosen } else { self.ids[leaf.index()] as usize };
        if batch > 1 {
            self.further.add(id, 1 - batch as i32);
        }
        self.occupied.swap_remove(id);
        if let Some(&moved) = self.occupied.get(id) {
            self.ids[moved.index()] = id as u32;
            let further = view.pending(moved) as i32 - 1;
            if further > 0 {
                self.further.add(id, further);
                self.further.add(self.occupied.len(), -further);
            }
        }
    }

    #[inline(always)]
    fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.ids, leaves);
    }

    #[inline(always)]
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        if self.drawn_among != view.buffered() {
            self.draw(view);
        }
        let rank = self.next_rank;
        self.draw(view);
        self.chosen =
            rank.checked_sub(self.occupied.len()).map_or(rank, |rank| self.further.walk_to(rank as i32));
        Some(self.occupied[self.chosen])
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        bytes_of(&self.occupied) + bytes_of(&self.ids) + self.further.heap_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_coins_give_what_the_rand_crate_gives() {
        let mut plain = seed::random(1, "test");
        let mut coins = Coins::new(plain.clone());
        // Near the top, most draws take a second flip.
        for limit in [1, 2, 2_500, 1 << 31, u32::MAX - 7].repeat(2_000) {
            assert_eq!(coins.below(limit as usize), plain.random_range(0..limit) as usize);
        }
    }
}
