//! The highest of many scores that rise with time, to within a short delay.
//!
//! A 16-way tree of maxima. A score is brought up to date whenever it or a neighbour changes, and
//! in between by a cursor that does a fixed amount of work at each call.

use super::score::{Outlook, Waiting};
use crate::model::hardware::vectors::{Kernel, Lanes, Vectors, WIDTH};
use crate::model::policy::support::bytes_of;

/// Sixteen slots, field by field, so that their scores are computed as vectors.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block {
    keys: [f32; WIDTH],
    gaps: [f32; WIDTH],
    /// Time wraps here, which only matters to a key that waits for two billion others.
    since: [u32; WIDTH],
}

impl Block {
    const EMPTY: Self = Self { keys: [0.0; WIDTH], gaps: [1.0; WIDTH], since: [0; WIDTH] };

    #[inline(always)]
    fn waiting(&self, lane: usize, now: u64) -> Waiting {
        let idle = (now as u32).wrapping_sub(self.since[lane]).cast_signed() & i32::MAX;
        Waiting { keys: self.keys[lane], gap: self.gaps[lane], idle: idle as f32 }
    }
}

#[derive(Default)]
pub(super) struct Leaderboard {
    blocks: Vec<Block>,
    /// Each block's maximum, then the maxima of those, and so on up to a single node.
    levels: Vec<Vec<[f32; WIDTH]>>,
    leader: f32,
    /// The block that has changed since it was last scored. A flush and an arrival usually share one.
    changed: Option<usize>,
    cursor: usize,
    outlook: Outlook,
}

impl Leaderboard {
    /// Notes a leaf's latest arrival.
    #[inline(always)]
    pub fn set(&mut self, slot: usize, keys: f32, gap: f32, now: u64) {
        let (block, lane) = (slot / WIDTH, slot % WIDTH);
        if block >= self.blocks.len() {
            self.grow(block + 1, now);
        }
        let slots = &mut self.blocks[block];
        (slots.keys[lane], slots.gaps[lane], slots.since[lane]) = (keys, gap, now as u32);
        self.note_change(block, now);
    }

    #[inline]
    pub fn clear(&mut self, slot: usize, now: u64) {
        self.blocks[slot / WIDTH].keys[slot % WIDTH] = 0.0;
        self.note_change(slot / WIDTH, now);
    }

    /// Who waits at a slot. `None` beyond the last one.
    #[inline]
    pub fn waiting(&self, slot: usize, now: u64) -> Option<Waiting> {
        Some(self.blocks.get(slot / WIDTH)?.waiting(slot % WIDTH, now))
    }

    /// Takes a new outlook, and brings the next sixteen scores up to date.
    #[inline]
    pub fn refresh_some(&mut self, now: u64, outlook: Outlook) {
        self.outlook = outlook;
        self.cursor = if self.cursor + 1 < self.blocks.len() { self.cursor + 1 } else { 0 };
        self.rescore(self.cursor, now);
    }

    /// The slot with the highest score. One must be taken.
    #[inline]
    pub fn leader(&mut self, now: u64) -> usize {
        if let Some(block) = self.changed.take() {
            self.rescore(block, now);
        }
        let child = |maximum: f32| maximum.to_bits() as usize % WIDTH;
        self.levels.iter().rfold(child(self.leader), |position, level| {
            position * WIDTH + child(level[position / WIDTH][position % WIDTH])
        })
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.blocks) + bytes_of(&self.levels) + self.levels.iter().map(bytes_of).sum::<usize>()
    }

    #[inline(always)]
    fn note_change(&mut self, block: usize, now: u64) {
        if let Some(earlier) = self.changed.replace(block).filter(|&earlier| earlier != block) {
            self.rescore(earlier, now);
        }
    }

    #[inline]
    fn rescore(&mut self, block: usize, now: u64) {
        Vectors::detect().run(Rescore { board: self, block, now });
    }

    #[cold]
    fn grow(&mut self, blocks: usize, now: u64) {
        self.blocks.resize(blocks, Block::EMPTY);
        let (mut nodes, height) = (blocks, self.levels.len());
        for level in 0.. {
            if nodes == 1 {
                break;
            }
            nodes = nodes.div_ceil(WIDTH);
            self.levels.resize_with(self.levels.len().max(level + 1), Vec::new);
            self.levels[level].resize(nodes, [0.0; WIDTH]);
        }
        // A new top node must learn of everything older, which lies below its first child.
        if self.levels.len() > height {
            self.rescore(0, now);
        }
    }
}

struct Rescore<'a> {
    board: &'a mut Leaderboard,
    block: usize,
    now: u64,
}

impl Kernel for Rescore<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let Self { board, block: mut position, now } = self;
        let (block, outlook) = (&board.blocks[position], board.outlook);
        let mut scores = [0.0; WIDTH];
        for (lane, score) in scores.iter_mut().enumerate() {
            *score = outlook.score(block.waiting(lane, now));
        }
        let mut best = lanes.tagged_maximum(&scores);
        for level in &mut board.levels {
            let node = &mut level[position / WIDTH];
            lanes.replace(node, position % WIDTH, best);
            (best, position) = (lanes.tagged_maximum(node), position / WIDTH);
        }
        board.leader = best;
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn after_a_round_of_refreshes_the_leader_has_the_highest_score() {
        let (mut board, mut slots) = (Leaderboard::default(), Vec::new());
        let mut random = crate::base::seed::random(1, "test");
        for now in 0..6_000 {
            let slot = if now % 5 == 4 { random.random_range(0..slots.len()) } else { slots.len() };
            let (keys, gap) = (random.random_range(1.0..9.0), random.random_range(1.0..1e4));
            board.set(slot, keys, gap, now);
            *crate::model::policy::support::entry(&mut slots, slot) = (keys, gap, now);
            if now % 37 == 0 {
                let outlook = Outlook { doubt: 0.3, elapsed: now as f32, horizon: 4e3, harmless_keys: 2.0 };
                (0..board.blocks.len()).for_each(|_| board.refresh_some(now, outlook));
                let score = |&(keys, gap, since): &(f32, f32, u64)| {
                    outlook.score(Waiting { keys, gap, idle: (now - since) as f32 })
                };
                assert!(
                    score(&slots[board.leader(now)]) >= 0.9999 * slots.iter().map(score).fold(0.0, f32::max)
                );
            }
        }
    }
}
