//! Cuts by a rule that only says how many of a full leaf's keys stay on the left: `share:F`, and users' own.

use std::ops::Range;

use foldhash::HashMap;

use super::{Splitter, even};
use crate::tree::{Code, LeafId, Tree};

/// Says where a leaf that is over its capacity is cut. Register one with [`Registry::with_split`](crate::Registry::with_split).
pub trait SplitRule: Send + Sync {
    /// How many of the leaf's keys stay on the left, from 1 to `leaf.size - 1`. Any other answer ends the run with
    /// an error. A piece that is still over the capacity is cut again, the left one first.
    fn cut(&mut self, leaf: &FullLeaf) -> usize;
}

/// What a [`SplitRule`] sees of a leaf, or of a piece of one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FullLeaf<'a> {
    /// Its keys, which are more than `capacity`.
    pub size: usize,
    /// The most keys that a leaf may keep.
    pub capacity: usize,
    /// Whether it is the leftmost of the tree.
    pub is_first: bool,
    /// Whether it is the rightmost.
    pub is_last: bool,
    /// The places in it, from 0, of the keys that this flush brought, in order of arrival. A piece may have none.
    pub new: &'a [usize],
}

/// The sizes of the pieces, from left to right. `cut` gets the places of a piece, and gives the size of its left part.
fn pieces<E>(
    total: usize,
    capacity: usize,
    mut cut: impl FnMut(Range<usize>) -> Result<usize, E>,
) -> Result<Vec<usize>, E> {
    let mut sizes = Vec::new();
    let mut uncut = Vec::from_iter(Some(0..total));
    while let Some(piece) = uncut.pop() {
        if piece.len() <= capacity {
            sizes.push(piece.len());
        } else {
            let middle = piece.start + cut(piece.clone())?;
            uncut.extend([middle..piece.end, piece.start..middle]);
        }
    }
    Ok(sizes)
}

/// Keeps this share of the keys on the left.
#[derive(Clone, Copy)]
pub(crate) struct Share(pub f64);

impl Share {
    pub fn sizes(self, total: usize, capacity: usize) -> Vec<usize> {
        let kept = |piece: Range<usize>| {
            Ok::<_, ()>(super::append::piece(self.0, piece.len()).clamp(1, piece.len() - 1))
        };
        pieces(total, capacity, kept).unwrap_or_default()
    }
}

impl<C: Code> Splitter<C> for Share {
    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize> {
        self.sizes(tree.view.stored(leaves[0]), tree.capacity)
    }
}

pub(crate) struct Plugin<C> {
    rule: Box<dyn SplitRule>,
    /// The keys that the latest flush brought, if it could overfill its leaf.
    new_keys: Vec<C>,
    fault: Option<String>,
}

impl<C: Code> Plugin<C> {
    pub fn new(rule: Box<dyn SplitRule>) -> Self {
        Self { rule, new_keys: Vec::new(), fault: None }
    }

    /// Of equal keys, the later lies to the right.
    fn new_places(&self, leaf: LeafId, tree: &Tree<C>) -> Vec<usize> {
        let mut sorted = Vec::from_iter(tree.keys(leaf));
        sorted.sort_unstable();
        let mut later_copies = HashMap::default();
        let mut places = Vec::new();
        for key in self.new_keys.iter().rev() {
            let copies = later_copies.entry(key).or_insert(0);
            *copies += 1;
            places.push(sorted.partition_point(|&other| other <= key) - *copies);
        }
        places.reverse();
        places
    }
}

impl<C: Code> Splitter<C> for Plugin<C> {
    fn before_flush(&mut self, leaf: LeafId, tree: &Tree<C>) {
        self.new_keys.clear();
        if tree.view.held(leaf) > tree.capacity {
            self.new_keys.extend(tree.arriving_keys(leaf).cloned());
        }
    }

    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize> {
        let leaf = leaves[0];
        let capacity = tree.capacity;
        let total = tree.view.stored(leaf);
        let places = self.new_places(leaf, tree);
        let sizes = pieces(total, capacity, |piece| {
            let new = Vec::from_iter(
                places.iter().filter(|place| piece.contains(place)).map(|place| place - piece.start),
            );
            let is_first = leaf == LeafId::FIRST && piece.start == 0;
            let is_last = tree.view.next(leaf).is_none() && piece.end == total;
            let size = piece.len();
            match self.rule.cut(&FullLeaf { size, capacity, is_first, is_last, new: &new }) {
                kept if (1..size).contains(&kept) => Ok(kept),
                kept => Err(format!(
                    "kept {kept} of {size} keys on the left, where it must keep from 1 to {},",
                    size - 1
                )),
            }
        });
        // The tree stays whole until the run has ended with the error.
        sizes.unwrap_or_else(|fault| {
            self.fault.get_or_insert(fault);
            even::fitting(total, capacity).collect()
        })
    }

    fn take_fault(&mut self) -> Option<String> {
        self.fault.take()
    }
}
