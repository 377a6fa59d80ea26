//! Random Ball: flush the leaf of a uniformly random buffered key.
//!
//! The walk takes each child in proportion to the keys below it. The root has a child for the first
//! key of each occupied leaf, and one for a tree that counts all further keys. In a large B-tree few
//! leaves have a second key, so most walks end after one step and most arrivals change no count.

use rand::RngExt;

use super::support::{CountTree, bytes_of, entry, prefetch_each};
use super::{Policy, Setup};
use crate::base::seed::{self, Random};
use crate::model::tree::{LeafId, View};

const SCOUT_LEAD: usize = 8;

pub(super) struct RandomBall {
    /// The leaves with buffered keys, in no order and with no gaps.
    occupied: Vec<LeafId>,
    /// Where each of those stands in `occupied`.
    seats: Vec<u32>,
    /// For each seat, its keys beyond the first.
    further: CountTree,
    coins: Random,
    /// The next decision's rank. It is drawn again if the buffer's size has changed by then.
    next_rank: usize,
    drawn_among: usize,
    /// The same coins, some flips ahead, so that a leaf is in the cache by its turn.
    scout: Random,
}

impl RandomBall {
    pub fn new(setup: &Setup) -> Self {
        let coins = seed::random(setup.seed, "random-ball");
        let mut scout = coins.clone();
        (0..SCOUT_LEAD).for_each(|_| _ = scout.random::<u32>());
        Self {
            occupied: Vec::new(),
            seats: Vec::new(),
            further: CountTree::new(),
            coins,
            scout,
            next_rank: 0,
            drawn_among: 0,
        }
    }

    #[inline(always)]
    fn draw(&mut self, view: &View) {
        let buffered = view.buffered();
        (self.next_rank, self.drawn_among) = (self.coins.random_range(0..buffered as u32) as usize, buffered);
        if let Some(&likely) = self.occupied.get(self.scout.random_range(0..buffered as u32) as usize) {
            view.prefetch(likely);
            self.prefetch(&[likely]);
        }
    }
}

impl Policy for RandomBall {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if view.pending(leaf) > 1 {
            return self.further.add(self.seats[leaf.index()] as usize, 1);
        }
        *entry(&mut self.seats, leaf.index()) = self.occupied.len() as u32;
        self.occupied.push(leaf);
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        let seat = self.seats[leaf.index()] as usize;
        if batch > 1 {
            self.further.add(seat, 1 - batch as i32);
        }
        self.occupied.swap_remove(seat);
        if let Some(&moved) = self.occupied.get(seat) {
            self.seats[moved.index()] = seat as u32;
            let further = view.pending(moved) as i32 - 1;
            if further > 0 {
                self.further.add(seat, further);
                self.further.add(self.occupied.len(), -further);
            }
        }
    }

    #[inline(always)]
    fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.seats, leaves);
    }

    #[inline(always)]
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        if self.drawn_among != view.buffered() {
            self.draw(view);
        }
        let rank = self.next_rank;
        self.draw(view);
        let seat =
            rank.checked_sub(self.occupied.len()).map_or(rank, |rank| self.further.walk_to(rank as i32));
        Some(self.occupied[seat])
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        bytes_of(&self.occupied) + bytes_of(&self.seats) + self.further.heap_bytes()
    }
}
