//! Generated keys.

mod distribution;
mod stream;

pub(crate) use stream::{STREAMS, Stream};

use crate::Result;
use crate::seed::{self, Random};
use crate::tree::{Coded, Weigher, float_code};

/// Hands out the codes of a run's keys in order.
pub(crate) trait KeySource<C> {
    /// Overwrites `keys` with the next ones.
    fn fill(&mut self, keys: &mut [C]) -> Result<()>;
}

pub(crate) struct Generator {
    distribution: distribution::Distribution,
    random: Random,
}

impl KeySource<i64> for Generator {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        keys.fill_with(|| float_code(self.distribution.draw(&mut self.random)));
        Ok(())
    }
}

impl Stream {
    pub fn generator(&self, seed: u64) -> Generator {
        Generator { distribution: self.distribution, random: seed::random(seed, &self.canonical) }
    }

    pub fn weigher(&self) -> Option<Weigher<i64>> {
        let distribution = self.distribution;
        Some(Box::new(move |lower, upper| {
            distribution.weight(lower.map(f64::decode), upper.map(f64::decode))
        }))
    }
}
