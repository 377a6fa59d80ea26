//! How each kind of stream makes its keys.

use super::KeySource;
use super::distribution::Distribution;
use crate::Result;
use crate::seed::Random;
use crate::tree::float_code;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pattern {
    Independent(Distribution),
    Sequence { start: f64, step: f64 },
}

impl Pattern {
    pub fn generator(&self, mut random: Random) -> Box<dyn KeySource<i64>> {
        match *self {
            Self::Independent(distribution) => from_fn(move |_| distribution.draw(&mut random)),
            Self::Sequence { start, step } => from_fn(move |index| start + step * index),
        }
    }

    /// The chance of a key in a range, if that is the same for every key.
    pub fn weight(&self, lower: Option<f64>, upper: Option<f64>) -> Option<f64> {
        match self {
            Self::Independent(distribution) => Some(distribution.weight(lower, upper)),
            Self::Sequence { .. } => None,
        }
    }
}

/// Keys from a function of their index.
fn from_fn(key: impl FnMut(f64) -> f64 + 'static) -> Box<dyn KeySource<i64>> {
    struct FromFn<F>(F, f64);

    impl<F: FnMut(f64) -> f64> KeySource<i64> for FromFn<F> {
        fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
            for key in keys {
                *key = float_code(self.0(self.1));
                self.1 += 1.0;
            }
            Ok(())
        }
    }

    Box::new(FromFn(key, 0.0))
}
