//! The keys of one tree: those that it is loaded with, and the writes that follow.

use std::sync::Arc;

use ibufsim_buffer::Bounds;
use ibufsim_experiment::sweep::Keys;
use ibufsim_model::config::Config;
use ibufsim_model::tree::Weigher;

use crate::Result;

/// A key's rank among all the keys, and whether it is deleted. It is also the entry's value, and so takes eight bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Write(u64);

impl Write {
    pub fn new(rank: u64, is_delete: bool) -> Self {
        Self(rank << 1 | u64::from(is_delete))
    }

    pub fn rank(self) -> u64 {
        self.0 >> 1
    }

    pub fn is_delete(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A key as the buffer holds it.
pub(super) trait Key: Ord + Clone {
    fn of(rank: u64, writes: &Writes) -> Self;

    fn rank(&self) -> u64;
}

impl Key for u64 {
    #[inline]
    fn of(rank: u64, _: &Writes) -> Self {
        rank
    }

    fn rank(&self) -> u64 {
        *self
    }
}

/// The rank tells equal keys apart, as a row's number does in an index.
pub(super) type ByteKey = (Arc<[u8]>, u64);

impl Key for ByteKey {
    fn of(rank: u64, writes: &Writes) -> Self {
        (Arc::from(&*writes.dictionary[writes.codes[rank as usize] as usize]), rank)
    }

    fn rank(&self) -> u64 {
        self.1
    }
}

/// A leaf that a split or the bulk load has made.
#[derive(Clone, Copy, Default)]
pub(super) struct Piece {
    /// The rank of its least key.
    pub least: u64,
    pub size: usize,
}

/// Leaves of every size from half full to full, so that splits go on at their usual pace.
pub(super) fn loaded_sizes(capacity: usize, leaves: usize) -> impl Iterator<Item = usize> {
    (capacity.div_ceil(2)..=capacity).cycle().take(leaves)
}

pub(super) struct Writes {
    /// The ranks of the loaded keys, in key order.
    pub loaded: Vec<u64>,
    /// The leaves that hold them. An empty tree has one.
    pub leaves: Vec<Piece>,
    pub writes: Vec<Write>,
    /// The code of each rank.
    codes: Vec<i64>,
    /// The bytes of each code. It is empty if the keys are numbers.
    dictionary: Arc<[Box<[u8]>]>,
    weigher: Option<Weigher<i64>>,
}

impl Writes {
    /// For a tree of so many `leaves`, and `length` writes.
    pub fn new(keys: &Keys, config: Config, leaves: usize, length: usize) -> Result<Self> {
        let (mut source, weigher) = keys.open(config.seed, 0);
        let loaded_keys = loaded_sizes(config.leaf, leaves).sum();
        let mut arrivals = vec![0; loaded_keys + length];
        let mut deletes = Vec::new();
        source.fill(&mut arrivals[..loaded_keys])?;
        source.fill_writes(&mut arrivals[loaded_keys..], &mut deletes)?;

        // Equal keys rank in their order of arrival, unless they overwrite each other.
        let mut order = Vec::from_iter(arrivals.into_iter().zip(0usize..));
        order.sort_unstable();
        let mut codes = Vec::with_capacity(order.len());
        let mut loaded = Vec::with_capacity(loaded_keys);
        let mut writes = vec![Write(0); length];
        for (code, place) in order {
            if !config.rules.upsert || codes.last() != Some(&code) {
                codes.push(code);
            }
            let rank = codes.len() as u64 - 1;
            match place.checked_sub(loaded_keys) {
                Some(step) => writes[step] = Write::new(rank, deletes.get(step) == Some(&true)),
                None => loaded.push(rank),
            }
        }
        loaded.dedup();
        let dictionary = match keys {
            Keys::Trace(trace) if trace.coding.is_bytes() => trace.speller()?.dictionary,
            _ => Arc::default(),
        };
        Ok(Self { leaves: leaves_of(&loaded, config.leaf), loaded, writes, codes, dictionary, weigher })
    }

    pub fn are_bytes(&self) -> bool {
        !self.dictionary.is_empty()
    }

    pub fn has_weights(&self) -> bool {
        self.weigher.is_some()
    }

    /// Every rank is below it.
    pub fn ranks(&self) -> usize {
        self.codes.len()
    }

    pub fn weight(&self, leaf: &Bounds<impl Key>) -> Option<f64> {
        let [lower, upper] =
            [&leaf.lower, &leaf.upper].map(|bound| Some(&self.codes[bound.as_ref()?.rank() as usize]));
        self.weigher.as_ref().map(|weigh| weigh(lower, upper))
    }
}

fn leaves_of(mut keys: &[u64], capacity: usize) -> Vec<Piece> {
    let mut leaves = Vec::new();
    for size in loaded_sizes(capacity, usize::MAX) {
        let size = size.min(keys.len());
        leaves.push(Piece { least: keys.first().copied().unwrap_or(0), size });
        keys = &keys[size..];
        if keys.is_empty() {
            break;
        }
    }
    leaves
}
