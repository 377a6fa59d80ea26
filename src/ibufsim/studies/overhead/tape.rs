//! What happened in a run, so that it can be repeated without its leaves.

use std::hint::black_box;

use ibufsim_model::tree::LeafId;

use super::index::Index;
use super::store::Store;
use super::writes::{Piece, Write, Writes};
use crate::Result;

#[derive(Clone, Copy)]
pub(super) struct Flushed {
    /// The insertion that it followed.
    pub insertion: u64,
    pub leaf: LeafId,
    /// The leaf's keys afterwards, before any split.
    pub stored: u32,
}

/// What a flush does to its leaf, besides changing its keys.
pub(super) enum Reshape {
    Split,
    Free,
}

impl Flushed {
    #[inline]
    pub fn reshape(self, capacity: usize) -> Option<Reshape> {
        match self.stored as usize {
            0 if self.leaf != LeafId::FIRST => Some(Reshape::Free),
            stored if stored > capacity => Some(Reshape::Split),
            _ => None,
        }
    }
}

/// It has only what costs a timed run next to nothing to record.
#[derive(Default)]
pub(super) struct Tape {
    /// For each arrival.
    pub is_absorbed: Vec<bool>,
    pub flushes: Vec<Flushed>,
    /// The first is the bulk load.
    pub splits: Vec<Vec<Piece>>,
}

/// What the index says of a tape, which is found afterwards.
#[derive(Default)]
pub(super) struct Places {
    pub arrivals: Vec<LeafId>,
    /// For each split, those of its pieces, if they are known.
    pub weights: Vec<Vec<f64>>,
    /// The left neighbour of each leaf that was freed.
    pub heirs: Vec<LeafId>,
}

impl Tape {
    pub fn playback(&self) -> Playback<'_> {
        Playback { flushes: &self.flushes, splits: &self.splits[1..] }
    }

    pub fn places(&self, writes: &Writes, capacity: usize, reuses_numbers: bool) -> Places {
        let mut places = Places::default();
        let mut index = Index::<u64>::new(reuses_numbers);
        let split = |index: &mut Index<u64>, leaf, number: usize| {
            let leaves = index.split(leaf, self.splits[number][1..].iter().map(|piece| piece.least));
            Vec::from_iter(leaves.iter().filter_map(|&leaf| writes.weight(index.bounds(leaf))))
        };
        places.weights.push(split(&mut index, LeafId::FIRST, 0));
        let mut flushes = self.flushes.iter().peekable();
        for (insertion, write) in (1..).zip(&writes.writes[..self.is_absorbed.len()]) {
            places.arrivals.push(index.leaf_of(&write.rank()));
            while let Some(flush) = flushes.next_if(|flush| flush.insertion == insertion) {
                match flush.reshape(capacity) {
                    Some(Reshape::Split) => {
                        places.weights.push(split(&mut index, flush.leaf, places.weights.len()))
                    }
                    Some(Reshape::Free) => places.heirs.push(index.free(flush.leaf)),
                    None => {}
                }
            }
        }
        places
    }
}

/// Leaves for which a write costs nothing, since the tape says what became of them.
pub(super) struct Playback<'a> {
    flushes: &'a [Flushed],
    splits: &'a [Vec<Piece>],
}

impl Store for Playback<'_> {
    const IS_PLAYBACK: bool = true;

    #[inline]
    fn write(&mut self, leaf: LeafId, batch: impl Iterator<Item = Write>) -> Result<usize> {
        black_box(batch.fold(0, |sum, write| sum ^ write.rank()));
        let flush = self.flushes.split_off_first().filter(|flush| flush.leaf == leaf);
        Ok(flush.expect("the buffer repeats its choices").stored as usize)
    }

    fn cut(&mut self, _: LeafId) -> Vec<Piece> {
        self.splits.split_off_first().expect("the same flushes make the same splits").clone()
    }

    fn place(&mut self, _: &[Piece], _: &[LeafId]) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn recorded_choice(&self) -> Option<LeafId> {
        self.flushes.first().map(|flush| flush.leaf)
    }
}
