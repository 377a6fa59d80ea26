//! The sizes of an emulator.

use super::Rules;
use crate::model::tree::even_sizes;
use crate::{Error, Result};

/// Counts per leaf are 32-bit, and a leaf can hold a full buffer on top of its own keys.
const LARGEST_CAPACITY: usize = 1 << 30;

/// The sizes and the seed of an [`Emulator`](crate::Emulator). The default is the paper's set-up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub(crate) buffer: usize,
    pub(crate) leaf: usize,
    pub(crate) seed: u64,
    pub(crate) rules: Rules,
}

impl Default for Config {
    fn default() -> Self {
        Self { buffer: 2_500, leaf: 160, seed: 1, rules: Rules::default() }
    }
}

impl Config {
    /// Sets the buffer's capacity. A buffer of 1 is an unbuffered tree.
    #[must_use]
    pub fn buffer(self, keys: usize) -> Self {
        Self { buffer: keys, ..self }
    }

    /// Sets a leaf's capacity, which is at least 2.
    #[must_use]
    pub fn leaf(self, keys: usize) -> Self {
        Self { leaf: keys, ..self }
    }

    /// Sets the seed of the policy's coin flips.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Makes keys unique: a write then overwrites its key, and [`delete`](crate::Emulator::delete) works.
    #[must_use]
    pub fn upsert(self) -> Self {
        Self { rules: Rules { upsert: true, ..self.rules }, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.buffer == 0 {
            return Err(Error::usage("--buffer must be at least 1; a buffer of 1 is an unbuffered tree"));
        }
        if self.leaf < 2 {
            return Err(Error::usage("--leaf must be at least 2; a smaller leaf is too small to split"));
        }
        for (flag, keys) in [("--buffer", self.buffer), ("--leaf", self.leaf)] {
            if keys > LARGEST_CAPACITY {
                return Err(Error::usage(format!("{flag} must be at most {LARGEST_CAPACITY}, not {keys}")));
            }
        }
        if let Some(fill) = self.rules.append_fill
            && !(fill <= 1.0 && self.rules.append_cut(self.leaf) > Some(0))
        {
            return Err(Error::usage(format!(
                "--append-fill must be at most 1 and leave at least one key in a --leaf of {}, not {fill}",
                self.leaf
            )));
        }
        Ok(())
    }
}

/// A bulk load before the insertions start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Preload {
    pub keys: u64,
    /// Above 0 and at most 1.
    pub fill: f64,
}

impl Preload {
    pub fn leaves(self, leaf_capacity: usize) -> usize {
        let keys_per_leaf = (self.fill * leaf_capacity as f64).round().max(1.0);
        self.keys.div_ceil(keys_per_leaf as u64) as usize
    }

    pub fn sizes(self, leaf_capacity: usize) -> impl Iterator<Item = usize> {
        even_sizes(self.keys as usize, self.leaves(leaf_capacity))
    }
}
