//! Generated keys.

mod churn;
mod distribution;
mod key_set;
mod pattern;
mod stream;
mod updates;
mod weights;

pub(crate) use churn::Deletes;
use ibufsim_model::base::seed;
pub use ibufsim_model::routing::KeySource;
use ibufsim_model::tree::{Coded, FirstColumn, Weigher};
pub(crate) use stream::Popularity;
pub use stream::{STREAMS, Stream};
pub use updates::Updates;
pub use weights::Weights;

impl Stream {
    pub fn generator(&self, seed: u64) -> Box<dyn KeySource> {
        self.pattern.generator(seed::random(seed, &self.canonical), &Default::default())
    }

    /// Whether its keys are independent draws from one known distribution.
    pub fn has_weights(&self) -> bool {
        self.pattern.weight(None, None).is_some()
    }

    /// `Some` if it is sorted, one way or the other.
    pub fn ascends(&self) -> Option<bool> {
        if let pattern::Pattern::Sequence { step, .. } = self.pattern { Some(step >= 0.0) } else { None }
    }

    /// Whether all its keys are whole numbers.
    pub fn is_integer(&self) -> bool {
        self.pattern.is_integer()
    }

    pub fn first_column(&self) -> Option<FirstColumn<i64>> {
        let tenant = |key: &i64| (f64::decode(key) / pattern::TENANT_STRETCH) as usize;
        (self.fields().len() > 1).then(|| std::sync::Arc::new(tenant) as _)
    }

    pub fn weigher(&self) -> Option<Weigher<i64>> {
        let pattern = self.pattern.clone();
        let weigh = move |lower: Option<&i64>, upper: Option<&i64>| {
            pattern.weight(lower.map(f64::decode), upper.map(f64::decode)).unwrap_or(0.0)
        };
        self.has_weights().then(|| Box::new(weigh) as Weigher<i64>)
    }
}
