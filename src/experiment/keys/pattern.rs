//! How each kind of stream makes its keys.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use ibufsim_model::Result;
use ibufsim_model::base::seed::Random;
use ibufsim_model::tree::float_code;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::distribution::Distribution;
use super::{KeySource, Weights};

/// A drifting hot spot moves over the default range of `uniform`.
const DRIFT_RANGE: f64 = 1000.0;
/// Each tenant's stretch of keys. With `MOST_TENANTS` of them, every key is an exact float.
pub(super) const TENANT_STRETCH: f64 = (1u64 << 33) as f64;
pub(super) const MOST_TENANTS: f64 = 1e6;

/// A UUID is its first 48 bits, with the others as a fraction. In version 7 those are milliseconds since 1970.
/// Keys are counted from a moment in January 2027, which keeps a float's digits for the fractions near it.
const UUID_PRESENT: f64 = 1.8e12;
pub(super) const UUID_RANGE: Distribution =
    Distribution::Uniform { low: -UUID_PRESENT, high: (1u64 << 48) as f64 - UUID_PRESENT };

/// The milliseconds that a stream's `uuid7` parts have together let pass, as a float's bits.
pub(super) type Clock = Arc<AtomicU64>;

type Source = Box<dyn KeySource>;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pattern {
    Independent(Distribution),
    Sequence {
        start: f64,
        step: f64,
    },
    NearlySorted {
        jitter: f64,
    },
    /// So many ascending neighbours from a random start, and then another such run.
    Runs {
        length: u64,
    },
    Drift {
        deviation: f64,
        period: f64,
        share: f64,
    },
    Tenants {
        count: usize,
        exponent: f64,
    },
    /// A key's whole part is its millisecond, and its fraction stands for the random bits.
    Uuid7 {
        keys_per_ms: f64,
        writers: usize,
        skew_ms: f64,
    },
    /// The parts, and their weights.
    Mixture(Vec<Self>, Weights),
    /// Each with its length. After the last they start again.
    Phases(Vec<(Self, u64)>),
}

impl Pattern {
    pub fn generator(&self, mut random: Random, clock: &Clock) -> Source {
        match *self {
            // A loop of its own calls nothing, and so keeps the generator in registers.
            Self::Independent(Distribution::Uniform { low, high }) => {
                from_fn(move |_| Distribution::Uniform { low, high }.draw(&mut random))
            }
            Self::Independent(distribution) => from_fn(move |_| distribution.draw(&mut random)),
            Self::Sequence { start, step } => from_fn(move |index| start + step * index),
            Self::NearlySorted { jitter } => {
                from_fn(move |index| index + jitter * random.sample::<f64, _>(StandardNormal))
            }
            Self::Runs { length } => {
                // Keys are the multiples of 2^-43 below 1,024, which are exact floats. No two runs overlap in part.
                const KEYS: u64 = 1 << 53;
                let mut start = 0;
                from_fn(move |index| {
                    let place = index as u64 % length;
                    if place == 0 {
                        start = random.random_range(0..KEYS / length) * length;
                    }
                    (start + place) as f64 / (KEYS / 1024) as f64
                })
            }
            Self::Drift { deviation, period, share } => from_fn(move |index| {
                if random.random::<f64>() >= share {
                    return DRIFT_RANGE * random.random::<f64>();
                }
                (DRIFT_RANGE * index / period + deviation * random.sample::<f64, _>(StandardNormal))
                    .rem_euclid(DRIFT_RANGE)
            }),
            Self::Tenants { count, exponent } => {
                // Popular tenants lie anywhere in the key order.
                let mut next_keys: Vec<f64> =
                    (0..count).map(|tenant| tenant as f64 * TENANT_STRETCH).collect();
                next_keys.shuffle(&mut random);
                let popularity = Weights::zipf(count, exponent).sampler();
                from_fn(move |_| {
                    let key = &mut next_keys[random.sample(&popularity)];
                    std::mem::replace(key, *key + 1.0)
                })
            }
            Self::Uuid7 { keys_per_ms, writers, skew_ms } => {
                let errors =
                    Vec::from_iter((0..writers).map(|_| skew_ms * random.sample::<f64, _>(StandardNormal)));
                // The time that other parts took, and what this one last left on the clock.
                let clock = clock.clone();
                let mut elsewhere = 0.0;
                let mut left = 0.0;
                from_fn(move |index| {
                    elsewhere += f64::from_bits(clock.load(Relaxed)) - left;
                    left = elsewhere + (index + 1.0) / keys_per_ms;
                    clock.store(left.to_bits(), Relaxed);
                    let error = errors[random.random_range(0..writers as u32) as usize];
                    (elsewhere + index / keys_per_ms + error).floor() + random.random::<f64>()
                })
            }
            Self::Mixture(ref parts, ref weights) => {
                let parts =
                    parts.iter().map(|part| part.generator(Random::from_rng(&mut random), clock)).collect();
                let weights = weights.sampler();
                Box::new(Interleaved {
                    parts,
                    next: move || (random.sample(&weights), 1),
                    current: 0,
                    left: 0,
                })
            }
            Self::Phases(ref phases) => {
                let parts = phases
                    .iter()
                    .map(|(phase, _)| phase.generator(Random::from_rng(&mut random), clock))
                    .collect();
                let mut turns =
                    Vec::from_iter(phases.iter().map(|phase| phase.1).enumerate()).into_iter().cycle();
                Box::new(Interleaved {
                    parts,
                    next: move || turns.next().unwrap_or_default(),
                    current: 0,
                    left: 0,
                })
            }
        }
    }

    pub fn is_integer(&self) -> bool {
        match self {
            Self::Sequence { start, .. } => start.fract() == 0.0,
            Self::Tenants { .. } => true,
            Self::Mixture(parts, _) => parts.iter().all(Self::is_integer),
            Self::Phases(phases) => phases.iter().all(|(phase, _)| phase.is_integer()),
            _ => false,
        }
    }

    /// The chance of a key in a range, if that is the same for every key.
    pub fn weight(&self, lower: Option<f64>, upper: Option<f64>) -> Option<f64> {
        match self {
            Self::Independent(distribution) => Some(distribution.weight(lower, upper)),
            Self::Mixture(parts, weights) => parts
                .iter()
                .zip(weights.shares())
                .map(|(part, share)| Some(share * part.weight(lower, upper)?))
                .sum(),
            _ => None,
        }
    }
}

/// Keys from a function of their index.
fn from_fn(key: impl FnMut(f64) -> f64 + Send + 'static) -> Source {
    struct FromFn<F>(F, f64);

    impl<F: FnMut(f64) -> f64 + Send> KeySource for FromFn<F> {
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

/// Takes turns among several sources. `next` says whose turn it is, and for how many keys.
struct Interleaved<F> {
    parts: Vec<Source>,
    next: F,
    current: usize,
    left: u64,
}

impl<F: FnMut() -> (usize, u64) + Send> KeySource for Interleaved<F> {
    fn fill(&mut self, mut keys: &mut [i64]) -> Result<()> {
        while !keys.is_empty() {
            if self.left == 0 {
                (self.current, self.left) = (self.next)();
            }
            let (turn, rest) = keys.split_at_mut(self.left.min(keys.len() as u64) as usize);
            self.parts[self.current].fill(turn)?;
            self.left -= turn.len() as u64;
            keys = rest;
        }
        Ok(())
    }
}
