//! The merge ratio on fixed bins with independent keys: what four policies get, and what none can beat.
//!
//! With many bins each behaves as if it were alone, and feels the others only through one time `T`, which is just long
//! enough to fill the buffer. Che's approximation treats an LRU cache in the same way. docs/theory.md derives the formulas.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use ibufsim_model::registry::NamedPolicy;

/// Bins whose weights agree in the exponent and in so many further bits are taken together: 16 kinds to a doubling.
const KIND_BITS: u32 = 4;

/// The policies that have a theory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PolicyTheory {
    /// A bin is flushed every `T`, if it has keys.
    GoldenGate,
    /// A bin is flushed `T` after its first key.
    OldestFirst,
    /// A bin with `k` keys is flushed at the rate `k / T`.
    RandomBall,
    /// A bin is flushed `T` after it reaches a count that is the same for all, or at once at one key more.
    FullestBin,
}

/// What a bin does in the long run.
struct Behaviour {
    /// For each key that it gets.
    flushes: f64,
    keys_held: f64,
    /// The mean size of the batch that a key leaves in: `E[batch²] / E[batch]`.
    own_batch: f64,
}

impl PolicyTheory {
    pub fn of(policy: &NamedPolicy) -> Option<Self> {
        match policy.name.as_str() {
            _ if policy.is_plugin => None,
            "golden-gate" => Some(Self::GoldenGate),
            "oldest-first" => Some(Self::OldestFirst),
            "random-ball" => Some(Self::RandomBall),
            "fullest-bin" => Some(Self::FullestBin),
            _ => None,
        }
    }

    /// For a bin that gets `keys` in the time `T`, on average. `count` is Fullest Bin's.
    fn behaviour(self, keys: f64, count: f64) -> Behaviour {
        let chance_of_a_key = || -libm::expm1(-keys);
        match self {
            Self::GoldenGate => {
                Behaviour { flushes: chance_of_a_key() / keys, keys_held: keys / 2.0, own_batch: 1.0 + keys }
            }
            Self::OldestFirst => Behaviour {
                flushes: 1.0 / (1.0 + keys),
                keys_held: (keys + keys * keys / 2.0) / (1.0 + keys),
                own_batch: 1.0 + keys + keys / (1.0 + keys),
            },
            Self::RandomBall => {
                let empty = chance_of_being_empty(keys);
                // As much flows in as out, so E[k] = keys × P(0), E[k²] = keys, and E[k³] = keys × (2 E[k] + 1).
                Behaviour { flushes: empty, keys_held: keys * empty, own_batch: 2.0 * keys * empty + 1.0 }
            }
            Self::FullestBin => {
                let one_more = chance_of_a_key();
                let batch = count + one_more;
                Behaviour {
                    flushes: 1.0 / batch,
                    keys_held: count * ((count - 1.0) / 2.0 + one_more) / batch,
                    own_batch: (count * count + one_more * (2.0 * count + 1.0)) / batch,
                }
            }
        }
    }
}

/// Under Random Ball, where `P(k) = P(k - 1) × keys / (keys + k)`.
fn chance_of_being_empty(keys: f64) -> f64 {
    // From here on, Ramanujan's expansion of the sum is good to six digits.
    if keys > 30.0 {
        let root = (PI * keys / 2.0).sqrt();
        return 1.0 / (root + 1.0 / 3.0 + root / (12.0 * keys) + 4.0 / (135.0 * keys));
    }
    let mut sum = 1.0;
    let mut term = 1.0;
    let mut held = 0.0;
    while term > 1e-9 {
        held += 1.0;
        term *= keys / (keys + held);
        sum += term;
    }
    1.0 / sum
}

/// Bins of like weight.
#[derive(Clone, Copy, Default)]
struct Kind {
    bins: f64,
    /// Of them all.
    weight: f64,
}

impl Kind {
    fn each(self) -> f64 {
        self.weight / self.bins
    }
}

pub struct FixedBins {
    kinds: Vec<Kind>,
}

impl FixedBins {
    /// From weights in any unit, each with the number of bins that have it.
    pub fn new(weights: impl IntoIterator<Item = (f64, usize)>) -> Self {
        let mut kinds = BTreeMap::<u64, Kind>::new();
        for (weight, bins) in weights.into_iter().filter(|&(weight, bins)| weight > 0.0 && bins > 0) {
            let kind = kinds.entry(weight.to_bits() >> (f64::MANTISSA_DIGITS - 1 - KIND_BITS)).or_default();
            kind.bins += bins as f64;
            kind.weight += weight * bins as f64;
        }
        let total: f64 = kinds.values().map(|kind| kind.weight).sum();
        Self { kinds: kinds.into_values().map(|kind| Kind { weight: kind.weight / total, ..kind }).collect() }
    }

    pub fn merge_ratio(&self, policy: PolicyTheory, buffer: u64) -> f64 {
        let slots = buffer as f64;
        let bins: f64 = self.kinds.iter().map(|kind| kind.bins).sum();
        // The largest count that fits the buffer with `T` at 0.
        let count = ((2.0 * slots + bins - 1.0) / (bins + 1.0)).floor();
        let behaviour = |kind: &Kind, time: f64| policy.behaviour(kind.each() * time, count);
        // The buffer is short of full by about half of the last batch.
        let slots_needed = |time: f64| {
            let of_kind = |kind: &Kind| {
                let Behaviour { keys_held, own_batch, .. } = behaviour(kind, time);
                kind.bins * keys_held + kind.weight * own_batch / 2.0
            };
            self.kinds.iter().map(of_kind).sum::<f64>() + 0.5
        };
        let time = time_at(slots, slots_needed);
        1.0 / self.kinds.iter().map(|kind| kind.weight * behaviour(kind, time).flushes).sum::<f64>()
    }

    /// No policy without foresight has a higher merge ratio in the long run.
    pub fn tight_bound(&self, buffer: u64) -> f64 {
        let room = buffer as f64 - 1.0;
        // The least whole K with K (K + 1) >= 2 p T.
        let best_batch =
            |kind: &Kind, time: f64| ((0.25 + 2.0 * kind.each() * time).sqrt() - 0.5).ceil().max(1.0);
        let keys_held = |time: f64| {
            self.kinds.iter().map(|kind| kind.bins * (best_batch(kind, time) - 1.0) / 2.0).sum::<f64>()
        };
        if buffer == 1 {
            return 1.0;
        }
        let time = time_at(room, keys_held);
        let flushes: f64 = self.kinds.iter().map(|kind| kind.weight / best_batch(kind, time)).sum();
        1.0 / (flushes + (keys_held(time) - room) / time)
    }
}

/// The time at which a rising function reaches `wanted`, by halving the range of its logarithm.
fn time_at(wanted: f64, rising: impl Fn(f64) -> f64) -> f64 {
    const HALVINGS: usize = 32;
    // Even one slot is filled no sooner, and the largest buffer over the lightest bins no later.
    let mut low = 1e-9;
    let mut high = 1e30;
    for _ in 0..HALVINGS {
        let middle = f64::sqrt(low * high);
        if rising(middle) < wanted {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::PolicyTheory::*;
    use super::*;

    fn equal(bins: usize) -> FixedBins {
        FixedBins::new([(1.0, bins)])
    }

    #[track_caller]
    fn assert_close(ours: f64, exact: f64, share: f64) {
        assert!((ours / exact - 1.0).abs() < share, "{ours} is not {exact}");
    }

    #[test]
    fn with_many_keys_a_bin_the_ratios_are_the_closed_forms() {
        let (bins, slots) = (10_000, 1_000_000_000);
        let ratio = |policy| equal(bins).merge_ratio(policy, slots) * bins as f64 / slots as f64;
        for policy in [GoldenGate, OldestFirst, FullestBin] {
            assert_close(ratio(policy), 2.0, 2e-4);
        }
        assert_close(ratio(RandomBall), PI / 2.0, 2e-4);
    }

    #[test]
    fn with_few_keys_a_bin_a_second_key_is_as_rare_as_a_collision() {
        let gain = |policy| (equal(100_000_000).merge_ratio(policy, 10_001) - 1.0) * 1e4;
        for policy in [GoldenGate, OldestFirst, RandomBall, FullestBin] {
            assert_close(gain(policy), 1.0, 1e-3);
            assert_close(equal(50).merge_ratio(policy, 1), 1.0, 1e-6);
        }
    }

    #[test]
    fn golden_gate_passes_random_ball_at_1_116_keys_a_bin() {
        let lead = |slots| {
            equal(1_000_000).merge_ratio(GoldenGate, slots) - equal(1_000_000).merge_ratio(RandomBall, slots)
        };
        assert!(lead(1_115_000) < 0.0 && lead(1_117_000) > 0.0);
    }

    #[test]
    fn the_expansion_continues_the_series() {
        assert_close(chance_of_being_empty(30.000_001), chance_of_being_empty(30.0), 1e-5);
    }

    /// Where all bins can be flushed at one whole count, nothing is lost to rounding.
    #[test]
    fn on_equal_bins_the_tight_bound_is_the_count_that_fills_the_buffer() {
        assert_close(equal(100).tight_bound(451), 10.0, 1e-7);
        assert_close(FixedBins::new([(7.0, 1), (2.0, 1), (1.0, 1)]).tight_bound(6), 5.0, 1e-7);
        assert_close(FixedBins::new([(9.0, 1), (1.0, 5)]).tight_bound(4), 2.4348, 1e-4);
        assert_eq!(equal(100).tight_bound(1), 1.0);
    }
}
