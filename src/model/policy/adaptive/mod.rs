//! Adaptive: Square Root without known weights.
//!
//! Square Root flushes the highest `x(x+1)/p`, where `1/p` is the time until the leaf's next key. Here that time
//! comes from a life table, by the leaf's class and by how long it has been silent.
//!
//! 1. Each write ends a silence. That is counted at its length, in the class that the leaf had, and `history` then gives
//!    the leaf a new class by its mean gap and its latest.
//! 2. From time to time `life_table` fits each class's hazard at each length of silence. The wait is the least expected
//!    time held for each write gained, over all the times for which the leaf might be held.
//! 3. The highest `x(x+1) × wait × √(writes / x)` is flushed, where the writes since the leaf's flush include absorbed
//!    ones. A leaf is scored at its own write, and each write also scores a few other waiting leaves in turn.
//!
//! The pieces of a split inherit the class, and multiply the mean gap by their number.

mod history;
mod life_table;
mod logged;

use history::History;
use life_table::LifeTable;
use logged::Logged;

use super::support::{DenseIds, Leaderboard, bytes_of, entry, prefetch_each};
use super::{Policy, Setup};
use crate::hardware::vectors::WIDTH;
use crate::tree::{LeafId, Split, View};

/// A smaller tree, such as a Bε-tree's node, has too few silences to fill a table, and does
/// better by the rule of Longest Wait.
const FEWEST_LEAVES: usize = 80;
/// Without a table, a leaf has been left behind by the keys once it is silent for so many of its mean gaps,
const COLD_AFTER_GAPS: f32 = 10.0;
/// and for so many times the longest silence that has ended. Real keys come in bursts, and do return.
const COLD_AFTER_LONGEST: f32 = 2.0;
/// Puts such a leaf before the others. Its keys would otherwise stay for good in a node that gets no more.
const COLD_PRIORITY: f32 = 1e9;
/// The table is fitted anew whenever the writes have grown by one part in this many.
const FIT_GROWTH: u64 = 8;
/// The writes between two fits, at least and at most. A fit reads every leaf, so a larger tree waits for as many.
const FIT_INTERVAL: [u64; 2] = [500, 50_000];
/// At a block of sixteen this often, no score is older than a quarter of the buffer's turnover.
const RESCORE_EVERY: u64 = 4;

/// What the policy takes beyond its entries for leaves and ids, in a tree of up to so many leaves.
pub fn table_bytes(leaves: usize) -> usize {
    if leaves < FEWEST_LEAVES { 0 } else { life_table::BYTES }
}

/// A leaf with buffered keys.
#[derive(Clone, Copy, Default)]
struct Waiting {
    history: History,
    /// Since its last flush, with the absorbed ones.
    writes: u32,
    /// Its score for each unit of wait. This and the next two are 0 while no leaf has the id.
    weight: f32,
    /// Its keys, each counted for more if writes were absorbed.
    keys: f32,
    /// How long its keys had together waited at its last write.
    waited: f32,
}

#[derive(Default)]
pub(crate) struct Adaptive {
    leaves: Vec<History>,
    table: Option<LifeTable>,
    next_fit: u64,
    /// Of those that lay between two writes.
    longest_silence: u32,
    ids: DenseIds,
    waiting: Vec<[Waiting; WIDTH]>,
    scores: Leaderboard,
    /// The block that was last rescored in its turn.
    cursor: usize,
    /// Only where page images are counted.
    logged: Option<Logged>,
}

#[inline(always)]
fn score(leaf: &Waiting, table: Option<&LifeTable>, longest_silence: u32, now: u32) -> f32 {
    let idle = leaf.history.gap(now);
    match table {
        Some(table) => leaf.weight * table.wait(leaf.history.class, idle),
        None => {
            let is_cold = idle as f32
                > (COLD_AFTER_GAPS * leaf.history.mean_gap.max(1.0))
                    .max(COLD_AFTER_LONGEST * longest_silence as f32);
            (leaf.waited + leaf.keys * (idle as f32 + 1.0)) * if is_cold { COLD_PRIORITY } else { 1.0 }
        }
    }
}

impl Adaptive {
    pub fn new(setup: &Setup) -> Self {
        Self { logged: (setup.checkpoint > 0).then(Logged::default), ..Self::default() }
    }

    #[inline(always)]
    fn on_write(&mut self, leaf: LeafId, id: usize, view: &View) {
        let now = view.now() as u32;
        let keys = view.pending(leaf) as u32;
        let history = entry(&mut self.leaves, leaf.index());
        let gap = history.gap(now);
        if let Some(table) = &mut self.table {
            table.count(history, now);
        }
        self.longest_silence = self.longest_silence.max(if history.mean_gap > 0.0 { gap } else { 0 });
        history.on_write(now, view.live_leaves());

        let waiting = &mut entry(&mut self.waiting, id / WIDTH)[id % WIDTH];
        let writes = waiting.writes.saturating_add(1);
        let x = keys as f32;
        // An absorbed write takes no slot, and so is worth less than a new key to wait for.
        let absorption = if writes == keys { 1.0 } else { (writes as f32 / x).sqrt() };
        let waited = waiting.waited + waiting.keys * gap as f32;
        *waiting = Waiting {
            history: *history,
            writes,
            weight: x * (x + 1.0) * absorption,
            keys: x * absorption,
            waited,
        };
        self.scores.set(
            id,
            score(waiting, self.table.as_ref().filter(|table| table.is_fitted()), self.longest_silence, now),
        );

        if view.now().is_multiple_of(RESCORE_EVERY) {
            self.rescore_some(view);
        }
    }

    #[inline(never)]
    fn rescore_some(&mut self, view: &View) {
        if view.now() >= self.next_fit && view.leaves() >= FEWEST_LEAVES {
            self.fit(view);
        }
        self.cursor = if self.cursor + 1 < self.waiting.len() { self.cursor + 1 } else { 0 };
        let table = self.table.as_ref().filter(|table| table.is_fitted());
        for (stored, leaf) in self.scores.block_mut(self.cursor).iter_mut().zip(&self.waiting[self.cursor]) {
            *stored = score(leaf, table, self.longest_silence, view.now() as u32);
        }
    }

    /// The first call only starts the counting.
    #[cold]
    fn fit(&mut self, view: &View) {
        match &mut self.table {
            Some(table) => table.fit(&self.leaves, view.now() as u32),
            None => self.table = Some(LifeTable::new()),
        }
        let [shortest, longest] = FIT_INTERVAL;
        self.next_fit =
            view.now() + (view.now() / FIT_GROWTH).clamp(shortest, longest.max(view.leaves() as u64));
    }
}

impl Policy for Adaptive {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        let id = self.ids.on_arrival(leaf, view.pending(leaf));
        self.on_write(leaf, id, view);
        if let Some(logged) = &mut self.logged {
            logged.on_arrival(leaf, view);
        }
    }

    fn on_absorb(&mut self, leaf: LeafId, view: &View) {
        self.on_write(leaf, self.ids.of(leaf), view);
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        if let Some(logged) = &mut self.logged {
            logged.dequeue(leaf);
        }
        let id = self.ids.vacate(leaf);
        self.waiting[id / WIDTH][id % WIDTH] = Waiting::default();
        self.scores.set(id, 0.0);
    }

    /// The pieces inherit the class and the silence, and each expects its share of the writes.
    fn on_split(&mut self, split: &Split, _: &View) {
        let mut history = *entry(&mut self.leaves, split.leaf().index());
        history.mean_gap = (history.mean_gap * (1 + split.added().len()) as f32).min(u32::MAX as f32);
        for piece in split.pieces() {
            *entry(&mut self.leaves, piece.index()) = history;
        }
    }

    #[inline(always)]
    fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.leaves, leaves);
        self.ids.prefetch(leaves);
    }

    #[inline(always)]
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let free = self.logged.as_mut().and_then(|logged| logged.free_leaf(view));
        Some(free.unwrap_or_else(|| self.ids.leaf_at(self.scores.leader())))
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        bytes_of(&self.leaves)
            + bytes_of(&self.waiting)
            + self.table.as_ref().map_or(0, LifeTable::heap_bytes)
            + self.ids.heap_bytes()
            + self.scores.heap_bytes()
            + self.logged.as_ref().map_or(0, Logged::heap_bytes)
    }
}
