//! Updates to a fixed set of keys, numbered from 0.

use std::sync::Arc;

use ibufsim_model::Result;
use ibufsim_model::base::seed::{self, Random};
use ibufsim_model::tree::Weigher;
use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;

use super::{KeySource, Weights};

/// Gives every key once, for the bulk load, and from then on draws them by their weights.
pub struct Updates {
    weights: Arc<Weights>,
    unloaded: std::ops::Range<i64>,
    sampler: WeightedAliasIndex<f64>,
    random: Random,
}

impl Updates {
    pub fn new(weights: Arc<Weights>, seed: u64) -> Self {
        let unloaded = 0..weights.shares().len() as i64;
        Self { sampler: weights.sampler(), weights, unloaded, random: seed::random(seed, "updates") }
    }

    pub fn weigher(&self) -> Weigher<i64> {
        let weights = self.weights.clone();
        // Leaves never split, so each weight is summed once.
        Box::new(move |lower, upper| {
            let shares = weights.shares();
            shares[lower.map_or(0, |&key| key as usize)..upper.map_or(shares.len(), |&key| key as usize)]
                .iter()
                .sum()
        })
    }
}

impl KeySource for Updates {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        keys.fill_with(|| self.unloaded.next().unwrap_or_else(|| self.random.sample(&self.sampler) as i64));
        Ok(())
    }
}
