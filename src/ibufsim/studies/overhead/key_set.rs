//! Leaves in memory: a bit for each key that is stored, and a count for each leaf.

use ibufsim_model::split::even;
use ibufsim_model::tree::{LeafId, entry};

use super::store::Store;
use super::writes::{Piece, Write, Writes};
use crate::Result;

#[derive(Clone)]
pub(super) struct KeySet {
    capacity: usize,
    /// By rank.
    bits: Vec<u64>,
    /// After deletes, a leaf's `least` key may no longer be stored.
    leaves: Vec<Piece>,
}

impl KeySet {
    pub fn new(writes: &Writes, capacity: usize) -> Self {
        let mut set =
            Self { capacity, bits: vec![0; writes.ranks().div_ceil(64)], leaves: writes.leaves.clone() };
        for &rank in &writes.loaded {
            set.apply(Write::new(rank, false));
        }
        set
    }

    /// Returns whether the key was there before.
    #[inline]
    pub fn apply(&mut self, write: Write) -> bool {
        let word = &mut self.bits[write.rank() as usize / 64];
        let bit = 1 << (write.rank() % 64);
        let was_stored = *word & bit != 0;
        *word = if write.is_delete() { *word & !bit } else { *word | bit };
        was_stored
    }

    /// The stored keys from this one on.
    pub fn keys_from(&self, least: u64) -> impl Iterator<Item = u64> {
        let words = (least / 64..).zip(&self.bits[least as usize / 64..]);
        let of_word = |(number, &word): (u64, &u64)| {
            let mut rest = word;
            std::iter::from_fn(move || {
                let bit = (rest != 0).then(|| rest.trailing_zeros())?;
                rest &= rest - 1;
                Some(number * 64 + u64::from(bit))
            })
        };
        words.flat_map(of_word).skip_while(move |&rank| rank < least)
    }

    /// The keys of each leaf, by number.
    pub fn leaves(&self) -> impl Iterator<Item = impl Iterator<Item = u64>> {
        self.leaves.iter().map(|leaf| self.keys_from(leaf.least).take(leaf.size))
    }
}

impl Store for KeySet {
    #[inline]
    fn write(&mut self, leaf: LeafId, batch: impl Iterator<Item = Write>) -> Result<usize> {
        let Piece { mut least, mut size } = self.leaves[leaf.index()];
        for write in batch {
            least = if size == 0 { write.rank() } else { least.min(write.rank()) };
            size = size + usize::from(!write.is_delete()) - usize::from(self.apply(write));
        }
        self.leaves[leaf.index()] = Piece { least, size };
        Ok(size)
    }

    fn cut(&mut self, leaf: LeafId) -> Vec<Piece> {
        let Piece { least, size } = self.leaves[leaf.index()];
        even_pieces(&Vec::from_iter(self.keys_from(least).take(size)), self.capacity)
    }

    fn place(&mut self, pieces: &[Piece], leaves: &[LeafId]) -> Result<()> {
        for (&piece, leaf) in pieces.iter().zip(leaves) {
            *entry(&mut self.leaves, leaf.index()) = piece;
        }
        Ok(())
    }
}

/// The paper's split of a leaf with these keys.
pub(super) fn even_pieces(keys: &[u64], capacity: usize) -> Vec<Piece> {
    let mut start = 0;
    let mut pieces = Vec::new();
    for size in even::fitting(keys.len(), capacity) {
        pieces.push(Piece { least: keys[start], size });
        start += size;
    }
    pieces
}
