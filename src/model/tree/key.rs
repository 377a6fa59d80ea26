//! Keys, and the codes that stand for them in the tree.
//!
//! Only the order of keys matters, so every number is mapped once to an `i64` of the same order.

use super::LeafId;
use super::node::{Descend, Find, Halve, Node};
use crate::hardware::vectors::Vectors;

/// A type that the emulator can hold: `u64`, `i64`, `f64`, or `String` or `Vec<u8>` in byte order.
///
/// Floats compare by value, so `-0.0` equals `0.0`. NaN is refused.
pub trait Key: Coded {}

impl<K: Coded> Key for K {}

/// The mapping behind [`Key`]. It is not exported, which seals that trait.
pub trait Coded: Sized {
    /// What the tree stores.
    type Code: Code;
    /// `None` for a value that has no place in the order.
    fn encode(&self) -> Option<Self::Code>;
    /// The inverse of `encode`.
    fn decode(code: &Self::Code) -> Self;
}

/// What the tree stores and compares.
pub trait Code: Ord + std::hash::Hash + Clone + Default + Send + Sync + 'static {
    /// At or below every key.
    fn lowest() -> Self;
    /// Fills the unused bounds of an inner node.
    fn padding() -> Self;
    /// Replaces each of `positions`, which name `nodes` of these `lengths`, by the child that covers the matching key.
    fn descend(nodes: &[Node<Self>], lengths: &[u8], keys: &[Self], positions: &mut [LeafId]);
    /// The codes themselves, if they are numbers.
    fn numbers(_codes: &[Self]) -> Option<&[i64]> {
        None
    }
    /// The same, to write to.
    fn numbers_mut(_codes: &mut [Self]) -> Option<&mut [i64]> {
        None
    }
    /// Where `key` is among keys that are in no order.
    fn position(keys: &[Self], key: &Self) -> Option<usize> {
        keys.iter().position(|other| other == key)
    }
    /// Leaves the `kept` smallest keys in front, and moves the others to `right`, which is as long, with
    /// their smallest first.
    fn halve(keys: &mut [Self], kept: usize, right: &mut [Self]) {
        halve_by_comparing(keys, kept, right);
    }
}

fn halve_by_comparing<C: Ord>(keys: &mut [C], kept: usize, right: &mut [C]) {
    keys.select_nth_unstable(kept);
    right[..keys.len() - kept].swap_with_slice(&mut keys[kept..]);
}

impl Code for i64 {
    fn lowest() -> Self {
        Self::MIN
    }

    fn padding() -> Self {
        Self::MAX
    }

    fn descend(nodes: &[Node<Self>], _: &[u8], keys: &[Self], positions: &mut [LeafId]) {
        Vectors::detect().run(Descend { nodes, keys, positions });
    }

    fn numbers(codes: &[Self]) -> Option<&[i64]> {
        Some(codes)
    }

    fn numbers_mut(codes: &mut [Self]) -> Option<&mut [i64]> {
        Some(codes)
    }

    #[inline]
    fn position(keys: &[Self], &key: &Self) -> Option<usize> {
        Vectors::detect().run(Find { keys, key })
    }

    fn halve(keys: &mut [Self], kept: usize, right: &mut [Self]) {
        if !Vectors::detect().run(Halve { keys, kept, right }) {
            halve_by_comparing(keys, kept, right);
        }
    }
}

impl Code for Box<[u8]> {
    fn lowest() -> Self {
        Self::default()
    }

    fn padding() -> Self {
        Self::default()
    }

    /// No byte string is above all others, so the search stops short of the padding.
    fn descend(nodes: &[Node<Self>], lengths: &[u8], keys: &[Self], positions: &mut [LeafId]) {
        for (key, position) in keys.iter().zip(positions) {
            let node = &nodes[position.index()];
            let length = lengths[position.index()];
            position.0 = node.children[node.bounds[1..length.into()].partition_point(|bound| bound <= key)];
        }
    }
}

impl Coded for Vec<u8> {
    type Code = Box<[u8]>;

    fn encode(&self) -> Option<Self::Code> {
        Some(self.as_slice().into())
    }

    fn decode(code: &Self::Code) -> Self {
        code.to_vec()
    }
}

impl Coded for String {
    type Code = Box<[u8]>;

    fn encode(&self) -> Option<Self::Code> {
        Some(self.as_bytes().into())
    }

    fn decode(code: &Self::Code) -> Self {
        Self::from_utf8_lossy(code).into_owned()
    }
}

impl Coded for i64 {
    type Code = i64;

    fn encode(&self) -> Option<i64> {
        Some(*self)
    }

    fn decode(code: &i64) -> Self {
        *code
    }
}

impl Coded for u64 {
    type Code = i64;

    fn encode(&self) -> Option<i64> {
        Some(self.cast_signed() ^ i64::MIN)
    }

    fn decode(code: &i64) -> Self {
        (code ^ i64::MIN).cast_unsigned()
    }
}

impl Coded for f64 {
    type Code = i64;

    fn encode(&self) -> Option<i64> {
        (!self.is_nan()).then(|| float_code(*self))
    }

    fn decode(code: &i64) -> Self {
        Self::from_bits(mirror_negatives(*code).cast_unsigned())
    }
}

/// The code of a float that is known not to be NaN.
pub fn float_code(value: f64) -> i64 {
    // Adding zero turns -0.0 into 0.0.
    mirror_negatives((value + 0.0).to_bits().cast_signed())
}

/// Negative floats sort backwards as bits. This is its own inverse.
fn mirror_negatives(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}
