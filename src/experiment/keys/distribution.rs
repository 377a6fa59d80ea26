//! Continuous distributions of keys: drawing from them, and the weight of a range.

use ibufsim_model::base::seed::Random;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Distribution {
    Uniform { low: f64, high: f64 },
    Pareto { shape: f64, scale: f64 },
    Normal { mean: f64, deviation: f64 },
}

impl Distribution {
    /// Never NaN.
    #[inline(always)]
    pub fn draw(self, random: &mut Random) -> f64 {
        match self {
            Self::Uniform { low, high } => low + (high - low) * random.random::<f64>(),
            // libm gives the same bits on every platform, which the system's `exp` does not.
            Self::Pareto { shape, scale } => scale * libm::exp(random.sample::<f64, _>(Exp1) / shape),
            Self::Normal { mean, deviation } => mean + deviation * random.sample::<f64, _>(StandardNormal),
        }
    }

    /// The chance of a key at or above `lower` and below `upper`. `None` is no bound.
    pub fn weight(self, lower: Option<f64>, upper: Option<f64>) -> f64 {
        let (below_lower, from_lower) = lower.map_or((0.0, 1.0), |key| self.tails(key));
        let (below_upper, from_upper) = upper.map_or((1.0, 0.0), |key| self.tails(key));
        // Subtract within the nearer tail: far out, the other one rounds to 1 and cancels.
        let weight = if below_lower < 0.5 { below_upper - below_lower } else { from_lower - from_upper };
        weight.max(0.0)
    }

    /// The chances of a key below `key`, and at or above it.
    fn tails(self, key: f64) -> (f64, f64) {
        // Every draw that overflowed is the one key infinity, which has their whole weight.
        let key = key.min(f64::MAX);
        match self {
            Self::Uniform { low, high } => {
                let share = |length: f64| (length / (high - low)).clamp(0.0, 1.0);
                (share(key - low), share(high - key))
            }
            Self::Pareto { shape, scale } => {
                let exponent = -shape * libm::log((key / scale).clamp(1.0, f64::MAX));
                (-libm::expm1(exponent), libm::exp(exponent))
            }
            Self::Normal { mean, deviation } => {
                let distance = (key - mean) / deviation / std::f64::consts::SQRT_2;
                (libm::erfc(-distance) / 2.0, libm::erfc(distance) / 2.0)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_fall_into_ranges_as_often_as_their_weights_say() {
        let cases = [
            (Distribution::Uniform { low: 0.0, high: 1000.0 }, 100.0, 350.0, 0.25),
            (Distribution::Pareto { shape: 0.5, scale: 1.0 }, 4.0, 100.0, 0.4),
            (Distribution::Pareto { shape: 2.0, scale: 3.0 }, 3.0, 6.0, 0.75),
            (Distribution::Normal { mean: 5.0, deviation: 1000.0 }, -995.0, 1005.0, 0.682_689_492),
        ];
        for (distribution, lower, upper, weight) in cases {
            assert!((distribution.weight(Some(lower), Some(upper)) - weight).abs() < 1e-9);
            let mut random = ibufsim_model::base::seed::random(1, "test");
            let inside =
                (0..100_000).filter(|_| (lower..upper).contains(&distribution.draw(&mut random))).count();
            assert!((inside as f64 / 1e5 - weight).abs() < 0.006, "{distribution:?}");
        }
    }

    #[test]
    fn the_far_tail_does_not_cancel() {
        let weight = Distribution::Pareto { shape: 0.5, scale: 1.0 }.weight(Some(1e40), Some(4e40));
        assert!((weight / 0.5e-20 - 1.0).abs() < 1e-12);
    }
}
