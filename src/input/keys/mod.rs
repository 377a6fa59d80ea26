//! Generated keys.

mod distribution;
mod pattern;
mod stream;
mod updates;
mod weights;

pub(crate) use stream::{STREAMS, Stream, update_exponent};
pub(crate) use updates::Updates;
pub(crate) use weights::Weights;

use crate::Result;
use crate::base::seed;
use crate::model::tree::{Coded, Weigher};

/// Hands out the codes of a run's keys in order.
pub(crate) trait KeySource<C> {
    /// Overwrites `keys` with the next ones.
    fn fill(&mut self, keys: &mut [C]) -> Result<()>;

    fn take(&mut self, count: usize) -> Result<Vec<C>>
    where
        C: Clone + Default,
    {
        let mut keys = vec![C::default(); count];
        self.fill(&mut keys)?;
        Ok(keys)
    }
}

impl Stream {
    pub fn generator(&self, seed: u64) -> Box<dyn KeySource<i64>> {
        self.pattern.generator(seed::random(seed, &self.canonical))
    }

    /// Whether its keys are independent draws from one known distribution.
    pub fn has_weights(&self) -> bool {
        self.pattern.weight(None, None).is_some()
    }

    pub fn weigher(&self) -> Option<Weigher<i64>> {
        let pattern = self.pattern.clone();
        let weigh = move |lower: Option<&i64>, upper: Option<&i64>| {
            pattern.weight(lower.map(f64::decode), upper.map(f64::decode)).unwrap_or(0.0)
        };
        self.has_weights().then(|| Box::new(weigh) as Weigher<i64>)
    }
}
