//! Key streams as users name them.

use std::str::FromStr;

use super::distribution::Distribution;
use crate::{Error, Result};

/// The form of each stream and what it draws, for `ibufsim list` and for suggestions.
pub(crate) const STREAMS: &[(&str, &str)] = &[
    ("uniform[:LOW:HIGH]", "uniform floats, by default on [0, 1000]"),
    ("pareto[:SHAPE[:SCALE]]", "heavy-tailed floats; shape and scale are 1 by default"),
    ("normal[:MEAN[:SD]]", "normal floats, by default with mean 0 and deviation 1000"),
];

/// A generated stream of keys.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stream {
    /// As the user wrote it.
    pub label: String,
    /// With every default spelled out. It picks the random numbers, so spellings do not matter.
    pub(super) canonical: String,
    pub(super) distribution: Distribution,
}

impl FromStr for Stream {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self> {
        let label = label.trim();
        let mut parts = label.split(':').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let mut spec = Spec { label, given: parts.collect(), canonical: name.to_owned() };
        let distribution = match name {
            "uniform" => {
                let [low, high] = spec.numbers([0.0, 1000.0])?;
                spec.require(
                    low < high && (high - low).is_finite(),
                    "LOW must be below HIGH, by a finite amount",
                )?;
                Distribution::Uniform { low, high }
            }
            "pareto" => {
                let [shape, scale] = spec.numbers([1.0, 1.0])?;
                spec.require(shape > 0.0, "the Pareto shape must be positive")?;
                spec.require(scale > 0.0, "the Pareto scale must be positive")?;
                Distribution::Pareto { shape, scale }
            }
            "normal" => {
                let [mean, deviation] = spec.numbers([0.0, 1000.0])?;
                spec.require(deviation > 0.0, "the standard deviation must be positive")?;
                Distribution::Normal { mean, deviation }
            }
            _ => {
                let names = STREAMS.iter().filter_map(|(form, _)| form.split(['[', ':']).next());
                return Err(Error::unknown("key stream", name, names));
            }
        };
        Ok(Self { label: label.to_owned(), canonical: spec.canonical, distribution })
    }
}

/// The parameters after a stream's name.
struct Spec<'a> {
    label: &'a str,
    given: Vec<&'a str>,
    canonical: String,
}

impl Spec<'_> {
    fn numbers<const N: usize>(&mut self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.require(self.given.len() <= N, &format!("it takes at most {N} parameters"))?;
        for (value, text) in values.iter_mut().zip(&self.given) {
            *value = text.parse().unwrap_or(f64::NAN);
            self.require(value.is_finite(), &format!("`{text}` is not a finite number"))?;
        }
        self.canonical.extend(values.iter().map(|value| format!(":{value}")));
        Ok(values)
    }

    fn require(&self, holds: bool, rule: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(Error::usage(format!("key stream `{}`: {rule}", self.label))) }
    }
}
