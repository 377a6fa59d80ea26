//! The highest of many scores that rise with time, to within a short delay.
//!
//! A 16-way tree of maxima. A score is brought up to date whenever it or a neighbour changes, and
//! in between by a cursor that does a fixed amount of work at each call.

use super::bytes_of;

const WIDTH: usize = 16;
/// The low bits of a maximum say which child it came from.
const CHILD_BITS: u32 = WIDTH as u32 - 1;

/// Lifts a score above all those that are still within their patience.
const URGENT: f32 = 4e9;

/// A score of `start + tempo * pace * t + min(curve * t², cap)`, at `t` after it was set. A taken
/// seat's `start` is positive, and an empty seat has the default.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::policy) struct Rising {
    pub start: f32,
    pub pace: f32,
    pub curve: f32,
    pub cap: f32,
    /// After this long, the score is multiplied by `URGENT`.
    pub patience: f32,
}

/// Sixteen scores, field by field, so that they are computed as vectors.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block {
    start: [f32; WIDTH],
    pace: [f32; WIDTH],
    curve: [f32; WIDTH],
    cap: [f32; WIDTH],
    patience: [f32; WIDTH],
    /// Time wraps here, which only matters to a key that waits for two billion others.
    since: [u32; WIDTH],
}

#[derive(Default)]
pub(in crate::policy) struct Leaderboard {
    blocks: Vec<Block>,
    /// Each block's maximum, then the maxima of those, and so on up to a single node.
    levels: Vec<Vec<[f32; WIDTH]>>,
    leader: f32,
    /// The block that has changed since it was last scored. A flush and an arrival usually share one.
    changed: Option<usize>,
    cursor: usize,
    /// Shared by all scores, so that changing it rewrites none.
    tempo: f32,
}

impl Leaderboard {
    #[inline]
    pub fn set(&mut self, seat: usize, Rising { start, pace, curve, cap, patience }: Rising, now: u64) {
        let (block, lane) = (seat / WIDTH, seat % WIDTH);
        if block >= self.blocks.len() {
            self.grow(block + 1, now);
        }
        let scores = &mut self.blocks[block];
        (scores.start[lane], scores.pace[lane], scores.curve[lane]) = (start, pace, curve);
        (scores.cap[lane], scores.patience[lane], scores.since[lane]) = (cap, patience, now as u32);
        if let Some(earlier) = self.changed.replace(block).filter(|&earlier| earlier != block) {
            self.rescore(earlier, now);
        }
    }

    /// Sets the tempo, and brings the next sixteen scores up to date.
    #[inline]
    pub fn refresh_some(&mut self, now: u64, tempo: f32) {
        self.tempo = tempo;
        self.cursor = if self.cursor + 1 < self.blocks.len() { self.cursor + 1 } else { 0 };
        self.rescore(self.cursor, now);
    }

    /// The seat with the highest score. One must be taken.
    #[inline]
    pub fn leader(&mut self, now: u64) -> usize {
        if let Some(block) = self.changed.take() {
            self.rescore(block, now);
        }
        let child = |maximum: f32| (maximum.to_bits() & CHILD_BITS) as usize;
        self.levels.iter().rfold(child(self.leader), |position, level| {
            position * WIDTH + child(level[position / WIDTH][position % WIDTH])
        })
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.blocks) + bytes_of(&self.levels) + self.levels.iter().map(bytes_of).sum::<usize>()
    }

    fn rescore(&mut self, mut position: usize, now: u64) {
        let Block { start, pace, curve, cap, patience, since } = &self.blocks[position];
        let idle = |lane: usize| ((now as u32).wrapping_sub(since[lane]).cast_signed() & i32::MAX) as f32;
        let mut best = maximum(&std::array::from_fn(|lane| {
            let (time, cap) = (idle(lane), cap[lane]);
            let surge = curve[lane] * time * time;
            let score = start[lane] + self.tempo * pace[lane] * time + if surge < cap { surge } else { cap };
            score * if time > patience[lane] { URGENT } else { 1.0 }
        }));
        for level in &mut self.levels {
            let node = &mut level[position / WIDTH];
            node[position % WIDTH] = best;
            (best, position) = (maximum(node), position / WIDTH);
        }
        self.leader = best;
    }

    #[cold]
    fn grow(&mut self, blocks: usize, now: u64) {
        self.blocks.resize(blocks, Block::default());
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

/// The largest value, with its position in its low bits.
#[inline(always)]
fn maximum(values: &[f32; WIDTH]) -> f32 {
    let larger = |a: f32, b: f32| if a > b { a } else { b };
    let tagged = |lane: usize| f32::from_bits(values[lane].to_bits() & !CHILD_BITS | lane as u32);
    let four: [f32; 4] = std::array::from_fn(|lane| {
        larger(larger(tagged(lane), tagged(lane + 4)), larger(tagged(lane + 8), tagged(lane + 12)))
    });
    larger(larger(four[0], four[2]), larger(four[1], four[3]))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn a_score_past_its_patience_leads() {
        let mut board = Leaderboard::default();
        board.set(0, Rising { start: 1e6, patience: f32::INFINITY, ..Rising::default() }, 0);
        board.set(1, Rising { start: 1.0, patience: 10.0, ..Rising::default() }, 0);
        let leaders = [10, 11].map(|now| {
            board.refresh_some(now, 0.0);
            board.leader(now)
        });
        assert_eq!(leaders, [0, 1]);
    }

    #[test]
    fn after_a_round_of_refreshes_the_leader_has_the_highest_score() {
        let (mut board, mut scores) = (Leaderboard::default(), Vec::new());
        let mut random = crate::seed::random(1, "test");
        for now in 0..6_000 {
            let seat = if now % 5 == 4 { random.random_range(0..scores.len()) } else { scores.len() };
            let (start, pace) = (random.random_range(1.0..1e4), random.random_range(0.0..9.0));
            board.set(seat, Rising { start, pace, curve: 0.01, cap: start, patience: f32::INFINITY }, now);
            *crate::policy::support::entry(&mut scores, seat) = (start, pace, now);
            if now % 37 == 0 {
                (0..board.blocks.len()).for_each(|_| board.refresh_some(now, 0.5));
                let score = |&(start, pace, since): &(f32, f32, u64)| {
                    start
                        + 0.5 * pace * (now - since) as f32
                        + start.min(0.01 * ((now - since) as f32).powi(2))
                };
                assert!(
                    score(&scores[board.leader(now)])
                        >= 0.9999 * scores.iter().map(score).fold(0.0, f32::max)
                );
            }
        }
    }
}
