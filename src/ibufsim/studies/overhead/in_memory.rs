//! The time of the real buffer, in front of fixed leaves whose bounds lie in an array. A write costs nothing.

use std::hint::black_box;

use ibufsim_buffer::{Bounds, Entries};
use ibufsim_model::config::Config;
use ibufsim_model::registry::NamedPolicy;
use ibufsim_model::tree::LeafId;

use super::clock::cpu_time;
use super::driver::{Driver, Leaves};
use super::recording::Recording;
use crate::Result;

/// The lower bound of each leaf but the first.
struct FixedLeaves<'a>(&'a [u64]);

impl Leaves for FixedLeaves<'_> {
    #[inline]
    fn find(&self, key: u64) -> (LeafId, Bounds<u64>) {
        let leaf = LeafId::new(self.0.partition_point(|&bound| bound <= key) as u32);
        (leaf, self.bounds(leaf))
    }

    #[inline]
    fn bounds(&self, leaf: LeafId) -> Bounds<u64> {
        Bounds {
            lower: self.0.get(leaf.index().wrapping_sub(1)).copied(),
            upper: self.0.get(leaf.index()).copied(),
        }
    }

    #[inline]
    fn write(&mut self, _: &Bounds<u64>, entries: Entries<u64, u64>) -> Result<Vec<usize>> {
        black_box(entries.fold(0, |sum, (key, value)| sum ^ key ^ value));
        Ok(Vec::new())
    }
}

pub(super) struct InMemory {
    pub ns_per_insertion: f64,
    pub lookups_per_flush: f64,
    pub engine_bytes: usize,
}

pub(super) fn measure(
    policy: &NamedPolicy,
    config: Config,
    recording: &Recording,
    warm_up: usize,
) -> Result<InMemory> {
    let sizes = std::iter::repeat_n(config.leaf * 3 / 4, recording.bounds.len() + 1);
    let mut driver = Driver::new(policy, config, FixedLeaves(&recording.bounds), sizes, &recording.weights)?;
    let (early, timed) = recording.keys.split_at(warm_up);
    early.iter().try_for_each(|&key| driver.insert(key))?;
    driver.lookups = 0;
    driver.flushes = 0;
    let start = cpu_time();
    timed.iter().try_for_each(|&key| driver.insert(key))?;
    Ok(InMemory {
        ns_per_insertion: (cpu_time() - start) / timed.len() as f64,
        lookups_per_flush: driver.lookups as f64 / driver.flushes as f64,
        engine_bytes: driver.engine_bytes(),
    })
}
