//! Forecasts the time between a leaf's arrivals.
//!
//! A leaf's size is the best guide for independent keys, its last few gaps for bursts, and its last
//! ten or so for steady skew. One regression, shared by all leaves and trained on every arrival,
//! learns how to blend the three. It works in base-2 logarithms, since gaps span many magnitudes.

use std::f32::consts::{LN_2, PI};

use crate::policy::support::{bytes_of, entry, prefetch_each};
use crate::tree::{LeafId, Split, View};

/// The weight of a new gap in each moving mean.
const SLOW: f32 = 0.1;
const FAST: f32 = 0.4;
/// The regression follows about the last 500 arrivals.
const LEARNING_RATE: f32 = 0.002;
/// The logarithm of an exponential gap has this variance, and lies this far below that of its mean.
const NATURAL_VARIANCE: f32 = PI * PI / 6.0;
const NATURAL_BIAS: f32 = std::f32::consts::EULER_GAMMA / LN_2;

#[derive(Clone, Copy, Default)]
struct History {
    last_arrival: u64,
    slow: f32,
    fast: f32,
}

#[derive(Default)]
pub(super) struct Forecast {
    leaves: Vec<History>,
    loaded_keys: u64,
    /// Of the terms that correct the slow mean.
    coefficients: [f32; 3],
    squared_error: f32,
}

impl Forecast {
    /// Learns from this arrival, and returns the typical gap to the leaf's next one.
    #[inline]
    pub fn on_arrival(&mut self, leaf: LeafId, view: &View) -> f32 {
        let now = view.now();
        let by_size = log2(to_float(self.loaded_keys + now) / view.held(leaf) as f32) - NATURAL_BIAS;
        let terms = |history: &History| [1.0, history.fast - history.slow, by_size - history.slow];
        let history = entry(&mut self.leaves, leaf.index());
        let gap = log2(to_float(now - history.last_arrival));

        // A step of normalised least mean squares.
        let (before, coefficients) = (terms(history), self.coefficients);
        let error = gap - history.slow - dot(coefficients, before);
        let step = error * (LEARNING_RATE / dot(before, before));
        self.coefficients = std::array::from_fn(|term| coefficients[term] + step * before[term]);
        // The floor keeps a perfect forecast from decaying into subnormal numbers, which are slow.
        self.squared_error += LEARNING_RATE * ((error * error).max(1e-6) - self.squared_error);

        history.last_arrival = now;
        history.slow += SLOW * (gap - history.slow);
        history.fast += FAST * (gap - history.fast);
        exp2((history.slow + dot(coefficients, terms(history))).clamp(-4.0, 40.0))
    }

    /// How much more the forecast errs than it would with the true weights, in natural logarithms.
    #[inline]
    pub fn excess_variance(&self) -> f32 {
        self.squared_error * LN_2 * LN_2 - NATURAL_VARIANCE
    }

    /// Each piece is expected to get an equal share of the arrivals.
    pub fn on_split(&mut self, split: &Split, view: &View) {
        if view.now() == 0 {
            self.loaded_keys = split.pieces().map(|piece| view.stored(piece) as u64).sum();
        }
        let (whole, longer) =
            (*entry(&mut self.leaves, split.leaf().index()), log2(split.added().len() as f32 + 1.0));
        for piece in split.pieces() {
            *entry(&mut self.leaves, piece.index()) =
                History { last_arrival: view.now(), slow: whole.slow + longer, fast: whole.fast + longer };
        }
    }

    #[inline]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.leaves, leaves);
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.leaves)
    }
}

fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The signed conversion is one instruction, and the unsigned one several.
fn to_float(count: u64) -> f32 {
    count.cast_signed() as f32
}

/// How far a parabola must bulge to follow `log2` between two powers of two.
const BULGE: f32 = 0.3431;
const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
const ONE: i32 = 1f32.to_bits().cast_signed();

/// What a float's bits, read as a number, miss of its logarithm.
fn bulge(bits: i32) -> f32 {
    let fraction = (bits & ((1 << FRACTION_BITS) - 1)) as f32 / (1 << FRACTION_BITS) as f32;
    BULGE * fraction * (1.0 - fraction)
}

/// Within 0.01: far below a forecast's own noise, quick, and the same on every platform.
fn log2(value: f32) -> f32 {
    let bits = value.to_bits().cast_signed() - ONE;
    bits as f32 / (1 << FRACTION_BITS) as f32 + bulge(bits)
}

fn exp2(exponent: f32) -> f32 {
    let as_bits = |value: f32| (value * (1 << FRACTION_BITS) as f32) as i32;
    f32::from_bits((ONE + as_bits(exponent - bulge(as_bits(exponent)))).cast_unsigned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithm_and_power_are_within_a_percent() {
        for exponent in (-400..4000).map(|step| step as f32 / 100.0) {
            assert!((log2(exponent.exp2()) - exponent).abs() < 0.01);
            assert!((exp2(exponent) / exponent.exp2() - 1.0).abs() < 0.01);
        }
    }
}
