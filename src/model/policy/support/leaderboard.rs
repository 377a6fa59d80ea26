//! The highest of many scores, to five digits: a 16-way tree of maxima.

use super::bytes_of;
use crate::hardware::vectors::{Kernel, Lanes, Vectors, WIDTH};

/// Scores are positive, and 0 stands for none.
#[derive(Default)]
pub(in crate::policy) struct Leaderboard {
    /// The scores in blocks, then each block's maximum, and so on up to a single node.
    levels: Vec<Vec<[f32; WIDTH]>>,
    /// Like every maximum, it names the child that it came from in its lowest bits.
    highest: f32,
    /// The block whose change has not gone up the tree yet. A flush and the next arrival usually share one.
    changed: Option<usize>,
}

impl Leaderboard {
    #[inline(always)]
    pub fn set(&mut self, id: usize, score: f32) {
        self.block_mut(id / WIDTH)[id % WIDTH] = score;
    }

    #[inline(always)]
    pub fn block_mut(&mut self, block: usize) -> &mut [f32; WIDTH] {
        if self.changed != Some(block) {
            self.settle();
            if self.levels.first().is_none_or(|scores| block >= scores.len()) {
                self.grow(block + 1);
            }
            self.changed = Some(block);
        }
        &mut self.levels[0][block]
    }

    /// The id with the highest score. One must have been set.
    #[inline(always)]
    pub fn leader(&mut self) -> usize {
        self.settle();
        let child = |maximum: f32| maximum.to_bits() as usize % WIDTH;
        self.levels[1..].iter().rfold(child(self.highest), |position, level| {
            position * WIDTH + child(level[position / WIDTH][position % WIDTH])
        })
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.levels) + self.levels.iter().map(bytes_of).sum::<usize>()
    }

    #[inline(always)]
    fn settle(&mut self) {
        if let Some(block) = self.changed.take() {
            Vectors::detect().run(Climb { board: self, block });
        }
    }

    #[cold]
    fn grow(&mut self, blocks: usize) {
        let sizes = std::iter::successors(Some(blocks), |&nodes| (nodes > 1).then(|| nodes.div_ceil(WIDTH)));
        for (level, nodes) in sizes.enumerate() {
            super::entry(&mut self.levels, level).resize(nodes, [0.0; WIDTH]);
        }
        // A new top node must learn of everything older, which lies below its first child.
        self.changed = Some(0);
        self.settle();
    }
}

/// Carries a block's maximum to the top.
struct Climb<'a> {
    board: &'a mut Leaderboard,
    block: usize,
}

impl Kernel for Climb<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let Self { board, block: mut position } = self;
        let mut best = lanes.tagged_maximum(&board.levels[0][position]);
        for level in &mut board.levels[1..] {
            let node = &mut level[position / WIDTH];
            lanes.replace(node, position % WIDTH, best);
            best = lanes.tagged_maximum(node);
            position /= WIDTH;
        }
        board.highest = best;
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_leader_has_the_highest_score() {
        let mut board = Leaderboard::default();
        let mut scores = Vec::new();
        let mut random = crate::base::seed::random(1, "test");
        for step in 0..6_000 {
            let id = if step % 5 == 4 { board.leader() } else { scores.len() };
            let score = random.random_range(1.0..1e4);
            board.set(id, score);
            *crate::tree::entry(&mut scores, id) = score;
            if step % 7 == 0 {
                assert!(scores[board.leader()] >= 0.99999 * scores.iter().copied().fold(0.0, f32::max));
            }
        }
    }
}
